package report

import (
	"cmp"
	"slices"
	"strings"
)

// packedNames is names in alphabetical order, each without the beginning that it shares with the one before. The symbols of a
// transcriptome take half the room that way, and its Ensembl ids a fifth.
type packedNames struct {
	Count  int    `json:"count"`
	Shared []byte `json:"shared"` // a packed list of how many letters each shares
	Own    []byte `json:"own"`    // and of how many follow those
	Text   string `json:"text"`   // which are here
}

// packNames takes them in order.
func packNames(names []string) packedNames {
	var shared, own []int
	var text, last []rune
	for _, name := range names {
		letters, common := []rune(name), 0
		for common < min(len(letters), len(last)) && letters[common] == last[common] {
			common++
		}
		shared, own, text, last = append(shared, common), append(own, len(letters)-common), append(text, letters[common:]...), letters
	}
	return packedNames{len(names), packList(shared), packList(own), string(text)}
}

// alphabetical returns some columns in the order of their names, and those names.
func alphabetical(columns []int, names []string) (sorted []int, own []string) {
	sorted = slices.SortedFunc(slices.Values(columns), func(a, b int) int { return cmp.Or(strings.Compare(names[a], names[b]), a-b) })
	for _, j := range sorted {
		own = append(own, names[j])
	}
	return sorted, own
}
