// Package gmt reads gene sets in the Gene Matrix Transposed format of GSEA and MSigDB. Each line has a set's name, a description, and its
// genes, with tabs between them.
package gmt

import (
	"errors"
	"fmt"
	"strings"

	"github.com/sbirr/sbirr/internal/format/sheet"
)

// Set is a list of genes with a name.
type Set struct {
	Name  string
	Genes []string // at least one
}

// Parse returns the sets of a file, at least one. It skips empty lines and comments that begin with #.
func Parse(content []byte) (sets []Set, err error) {
	text, err := sheet.Text(content)
	if err != nil {
		return nil, err
	}
	lines := map[string]int{} // of the names
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n") {
		fields := strings.Split(line, "\t")
		for k, field := range fields { // a spreadsheet may have added quotes
			fields[k] = sheet.Clean(strings.Trim(sheet.Clean(field), `"`))
		}
		if strings.Join(fields, "") == "" || strings.HasPrefix(fields[0], "#") {
			continue
		}
		set := Set{Name: fields[0]}
		for _, field := range fields[min(2, len(fields)):] {
			if gene, _, _ := strings.Cut(field, ","); gene != "" { // Enrichr adds a weight after a comma
				set.Genes = append(set.Genes, gene)
			}
		}
		switch {
		case set.Name == "" || set.Genes == nil:
			return nil, fmt.Errorf("line %d, %.40q, is no gene set; write a name, a description and the genes, with tabs between them", i+1, line)
		case lines[set.Name] > 0:
			return nil, fmt.Errorf("lines %d and %d are both named %.60q; give each set its own name", lines[set.Name], i+1, set.Name)
		}
		sets, lines[set.Name] = append(sets, set), i+1
	}
	if sets == nil {
		return nil, errors.New("the file has no gene sets; write one on each line: a name, a description and the genes, with tabs between them")
	}
	return sets, nil
}
