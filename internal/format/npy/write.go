package npy

import (
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

// begin writes a header of version 1, padded as NumPy does, so that the data is aligned to 64 bytes.
func begin(w io.Writer, descr string, shape ...int) error {
	sizes := ""
	for _, n := range shape {
		sizes += fmt.Sprint(n, ", ")
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, strings.TrimSpace(sizes))
	text += strings.Repeat(" ", 63-(len(Magic)+4+len(text))%64) + "\n"
	_, err := w.Write(append(binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(text))), text...))
	return err
}

// BeginFloats starts a file of float64, whose values AppendFloats then writes in row-major order.
func BeginFloats(w io.Writer, shape ...int) error { return begin(w, "<f8", shape...) }

// AppendFloats writes the next values of a file.
func AppendFloats(w io.Writer, values []float64) error {
	return binary.Write(w, binary.LittleEndian, values)
}

// Write writes a whole file that holds a vector. Text needs no pickle to be read.
func Write[T []float64 | []int64 | []string](w io.Writer, vector T) error {
	var data any = vector
	descr := "<f8"
	switch values := data.(type) {
	case []int64:
		descr = "<i8"
	case []string:
		width := 1
		for _, word := range values {
			width = max(width, utf8.RuneCountInString(word))
		}
		codes := make([]rune, width*len(values))
		for i, word := range values {
			copy(codes[i*width:], []rune(word))
		}
		descr, data = fmt.Sprint("<U", width), codes
	}
	if err := begin(w, descr, len(vector)); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, data)
}
