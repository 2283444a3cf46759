package genes

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// List is the genes of one file.
type List struct {
	Names    []string          // which all differ
	IDs      map[string]string // by name, such as Ensembl's; nil if the file has none
	Repeated []string          // the symbols that the file has more than once, whose later Names end in -1, -2 and so on
}

// Common returns, for each list, the places of the genes that all have, in the order of the first.
//
// Ids match genes more surely than names do: a symbol can stand for two genes, and which of them ends in -1 depends on what the file has
// kept. But ids may also be of different kinds, or only number the lines. So they are used if they bear out most names.
func Common(lists []List) [][]int {
	byName := shared(nameKeys(lists))
	if !slices.ContainsFunc(lists, List.hasIDs) || !idsAgree(lists) {
		return byName
	}
	ids := make([][]string, len(lists))
	for i, l := range lists {
		for _, name := range l.Names {
			ids[i] = append(ids[i], l.id(name))
		}
		if len(placesOf(ids[i])) < len(ids[i]) || (l.IDs == nil && l.Repeated != nil) {
			return byName
		}
	}
	byID := shared(ids)
	namesMatchAll := !slices.ContainsFunc(lists, func(l List) bool { return len(l.Names) > len(byName[0]) })
	if 2*len(byID[0]) < len(byName[0]) || (namesMatchAll && len(byID[0]) < len(byName[0])) {
		return byName
	}
	return byID
}

// versioned matches an id of Ensembl with the version of its annotation.
var versioned = regexp.MustCompile(`^ENS[A-Z]+\d+\.\d+$`)

// id returns that of a gene, or else its name, which may be one.
func (l List) id(name string) string {
	if id, ok := l.IDs[name]; ok {
		name = id
	}
	if plain, _, ok := strings.Cut(name, "."); ok && versioned.MatchString(name) {
		return plain
	}
	return name
}

func (l List) hasIDs() bool {
	return slices.ContainsFunc(l.Names, func(name string) bool { return l.id(name) != name })
}

// idsAgree reports whether the names that each list shares with the first mostly have the same id in both.
func idsAgree(lists []List) bool {
	first := placesOf(lists[0].Names)
	return !slices.ContainsFunc(lists[1:], func(l List) bool {
		surplus := 0
		for _, name := range l.Names {
			if _, ok := first[name]; ok && l.id(name) == lists[0].id(name) {
				surplus++
			} else if ok {
				surplus--
			}
		}
		return surplus < 0
	})
}

// nameKeys returns the names in lower case, unless that tells two genes of a list apart, as it does Dl and dl in the fly. A symbol that
// stands more often in one list than in another has the empty key, for nothing says which of its genes is which.
func nameKeys(lists []List) [][]string {
	exact, doubtful := map[string]bool{}, map[string]bool{}
	places := make([]map[string]int, len(lists))
	for i, l := range lists {
		places[i] = placesOf(l.Names)
		seen := map[string]bool{}
		for _, name := range l.Names {
			lower := strings.ToLower(name)
			exact[lower], seen[lower] = exact[lower] || seen[lower], true
		}
	}
	for _, l := range lists {
		for _, symbol := range l.Repeated {
			own := copiesOf(symbol, places[0])
			differs := slices.ContainsFunc(places[1:], func(in map[string]int) bool { return len(copiesOf(symbol, in)) != len(own) })
			for _, name := range own {
				doubtful[name] = doubtful[name] || differs
			}
		}
	}
	keys := make([][]string, len(lists))
	for i, l := range lists {
		keys[i] = make([]string, len(l.Names))
		for j, name := range l.Names {
			switch lower := strings.ToLower(name); {
			case doubtful[name]:
			case exact[lower]:
				keys[i][j] = "=" + name
			default:
				keys[i][j] = "~" + lower
			}
		}
	}
	return keys
}

// copiesOf returns the names that a symbol has in a list.
func copiesOf(symbol string, places map[string]int) (names []string) {
	for name := symbol; ; name = fmt.Sprintf("%s-%d", symbol, len(names)) {
		if _, ok := places[name]; !ok {
			return names
		}
		names = append(names, name)
	}
}

func placesOf(keys []string) map[string]int {
	places := make(map[string]int, len(keys))
	for j, key := range keys {
		places[key] = j
	}
	return places
}

// shared returns the places of the keys that every list has, but for the empty one.
func shared(keys [][]string) [][]int {
	places, common := make([]map[string]int, len(keys)), make([][]int, len(keys))
	for i := range keys {
		places[i] = placesOf(keys[i])
	}
	for _, key := range keys[0] {
		if key == "" || slices.ContainsFunc(places, func(in map[string]int) bool { _, ok := in[key]; return !ok }) {
			continue
		}
		for i := range common {
			common[i] = append(common[i], places[i][key])
		}
	}
	return common
}
