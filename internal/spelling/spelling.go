// Package spelling finds the name that a slip of the pen may stand for.
package spelling

import (
	"slices"
	"strings"
	"unicode"
)

// Same returns a column that differs from the name only in case and punctuation, or "".
func Same(name string, columns []string) string {
	a := letters(name)
	if i := slices.IndexFunc(columns, func(column string) bool { return slices.Equal(a, letters(column)) }); i >= 0 && len(a) > 0 {
		return columns[i]
	}
	return ""
}

// Near returns a column that the name may be a slip for, or "". Short names, such as k1 beside x1, differ in one
// letter by design: they are near only by case and punctuation, or by the number of one numbered series.
func Near(name string, columns []string) string {
	a := letters(name)
	for slips := range 3 {
		for _, column := range columns {
			b := letters(column)
			size := len(b)
			if stem := []rune(stemOf(b)); len(stem) == 1 { // x10 is as short a name as x1
				size = min(size, 2)
			}
			allowed := min(size/4, 2)
			if size == 3 && len(a) >= 3 || numbered(a, b) {
				allowed = 1
			}
			if slips <= allowed && len(a) <= len(b)+slips && len(b) <= len(a)+slips && edits(a, b) <= slips {
				return column
			}
		}
	}
	return ""
}

func letters(name string) []rune {
	const longest = 64
	kept := slices.DeleteFunc([]rune(strings.ToLower(name)), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return kept[:min(len(kept), longest)]
}

// numbered reports whether both are one stem with a number.
func numbered(a, b []rune) bool {
	return stemOf(a) == stemOf(b) && stemOf(a) != string(a) && stemOf(b) != string(b)
}

func stemOf(name []rune) string { return strings.TrimRight(string(name), "0123456789") }

// edits counts the insertions, deletions, changes and swaps of neighbours that turn a into b.
func edits(a, b []rune) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			d[i][j] = i + j
			if i == 0 || j == 0 {
				continue
			}
			d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
			if a[i-1] == b[j-1] {
				d[i][j] = d[i-1][j-1]
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				d[i][j] = min(d[i][j], d[i-2][j-2]+1)
			}
		}
	}
	return d[len(a)][len(b)]
}
