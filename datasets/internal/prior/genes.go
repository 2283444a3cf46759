package prior

import (
	"slices"
	"strings"
	"unicode"
)

// index finds a gene by its name as it is, in another letter case, or with other punctuation, as Nkx2.5 is for Nkx2-5.
// A form that two genes share finds neither.
type index [len(forms)]map[string]string

var forms = [...]func(string) string{func(name string) string { return name }, strings.ToLower, fold}

// fold reduces a name to its letters and digits, in lower case.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

func newIndex(genes []string) (x index) {
	for k, form := range forms {
		x[k] = map[string]string{}
		for _, gene := range genes {
			key := form(gene)
			if _, shared := x[k][key]; shared || key == "" {
				gene = ""
			}
			x[k][key] = gene
		}
	}
	return x
}

// find returns the gene, or "". A number, such as a sign or a weight, must be a gene's name exactly.
func (x index) find(name string) string {
	for k, form := range forms {
		if gene, ok := x[k][form(name)]; ok || !strings.ContainsFunc(name, unicode.IsLetter) {
			return gene
		}
	}
	return ""
}

// count returns how many rows have a gene in a column.
func (x index) count(rows [][]string, column int) (count int) {
	for _, row := range rows {
		if x.find(cell(row, column)) != "" {
			count++
		}
	}
	return count
}

func (x index) inRow(row []string) bool {
	return slices.ContainsFunc(row, func(name string) bool { return x.find(name) != "" })
}

func cell(row []string, column int) string {
	if column < 0 || column >= len(row) {
		return ""
	}
	return row[column]
}
