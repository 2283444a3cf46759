package foreign

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// variableName matches the name of a matrix, which not every writer ends with a zero.
var variableName = regexp.MustCompile(`^[A-Za-z_][\w .-]*\x00*$`)

// matVersion4 knows a .mat file of version 4, which has no signature. It begins with five numbers of 32 bits: a type, the rows, the columns,
// whether the matrix is complex, and the length of its name, which follows. The type's decimal digits are the byte order, a zero,
// the precision and the kind of matrix.
func matVersion4(head string) error {
	const headerBytes, longestName = 20, 256
	for thousands, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		var h struct{ Type, Rows, Columns, Complex, NameLength int32 }
		if binary.Read(strings.NewReader(head), order, &h) != nil || h.Type < 0 || int(h.Type)/100 != 10*thousands || h.Type/10%10 > 5 || h.Type%10 > 2 ||
			min(h.Rows, h.Columns, h.Complex, h.NameLength) < 0 || h.Complex > 1 || int(h.NameLength) > min(longestName, len(head)-headerBytes) {
			continue
		}
		if name := head[headerBytes:][:h.NameLength]; variableName.MatchString(name) {
			return matFormat(strings.TrimRight(name, "\x00"), int(h.Rows), int(h.Columns)).err()
		}
	}
	return nil
}

func matFormat(name string, rows, columns int) format {
	load := fmt.Sprintf("scipy.io.loadmat(FILE)[%q]", name)
	const each = "; do so for each snapshot, and name all the .npy files"
	if name == "cells" {
		return format{"a MATLAB .mat file of version 4, as PhysiCell writes", fmt.Sprintf(
			`in Python, numpy.save(FILE + ".npy", %s.T) converts it, with a row for each cell, and [1:4].T in place of .T keeps only PhysiCell's positions%s`, load, each)}
	}
	return format{"a MATLAB .mat file of version 4", fmt.Sprintf(
		`in Python, numpy.save(FILE + ".npy", %s) converts its first matrix, of %d by %d, which needs .T if the particles are its columns%s`, load, rows, columns, each)}
}

// MatFolder knows a folder of .mat files. PhysiCell's also has its meshes and substrates in that format, beside the cells.
func MatFolder(folder string) error {
	entries, _ := os.ReadDir(folder)
	chosen := ""
	for _, e := range entries {
		if name := e.Name(); filepath.Ext(name) == ".mat" && e.Type().IsRegular() && name[0] != '.' && (chosen == "" || strings.Contains(name, "_cells")) {
			chosen = name
		}
	}
	file, err := os.Open(filepath.Join(folder, chosen))
	if chosen == "" || err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()               // it was only read
	head, _ := io.ReadAll(io.LimitReader(file, 1<<9)) // what cannot be read has no known format
	if err := ByStart(string(head)); err != nil {
		return fmt.Errorf("%s: %w", chosen, err)
	}
	return nil
}
