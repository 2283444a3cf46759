package samples

import (
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

// Files is the paths of a study, ready to be found by name.
type Files struct{ keys [][]key }

// key is one way to write a name.
type key struct {
	form form
	text string
}

// form is how closely a key keeps to a name, from the closest.
type form int

const (
	asWritten form = iota
	withoutExtension
	retyped // in another case, or with other separators
	inPart  // as a well or a sample is, within the name that an instrument or an archive gives
)

// mostChunks bounds the parts of a name that are tried.
const mostChunks = 24

// NewFiles lists the keys of each path, from the one that says most.
func NewFiles(paths []string) Files {
	f, short := Files{make([][]key, len(paths))}, distinctive(paths)
	for i, name := range paths {
		if absolute, err := filepath.Abs(name); err == nil {
			name = absolute
		}
		var endings []string
		for _, parts := range [][]string{split(name), split(short[i])} {
			for k := range parts {
				endings = append(endings, strings.Join(parts[k:], "/"))
			}
		}
		for form := range inPart {
			for _, ending := range endings {
				f.keys[i] = append(f.keys[i], keyOf(ending, form))
			}
		}
		own := chunks(short[i])
		own = own[max(0, len(own)-mostChunks):]
		for length := len(own); length > 0; length-- {
			for k := 0; k+length <= len(own); k++ {
				f.keys[i] = append(f.keys[i], key{inPart, loosely(own[k : k+length])})
			}
		}
	}
	return f
}

// Len returns the number of files.
func (f Files) Len() int { return len(f.keys) }

// Has reports a cell that is the whole name of some file, with or without its extension.
func (f Files) Has(cell string) bool {
	wanted := keyOf(strings.Join(split(cell), "/"), withoutExtension)
	return slices.ContainsFunc(f.keys, func(keys []key) bool { return slices.Contains(keys, wanted) })
}

func keyOf(name string, form form) key {
	switch form {
	case asWritten:
		return key{form, name}
	case withoutExtension:
		return key{form, stem(name)}
	}
	return key{form, loosely(chunks(name))}
}

// Match is the rows of one column that name a file.
type Match struct {
	Rows  []int // one, if the file is told apart; none if no row names it
	Rival int   // another file that the one row names just as well, or −1
	// InPart says that the row has only a part of the name.
	InPart bool

	closest key
}

// IsSure reports a file that has a row to itself.
func (m Match) IsSure() bool { return len(m.Rows) == 1 && m.Rival < 0 }

// Match finds each file among the cells of a column. A cell may leave out the extension and any folders, or lie in another folder if all
// do. A row that fits several files goes to the one that it fits most closely.
func (f Files) Match(cells []string) []Match {
	rows := index(cells)
	matches, owners := make([]Match, len(f.keys)), map[int][]int{}
	for i, keys := range f.keys {
		matches[i] = find(keys, rows)
	}
	// Among whole names, a part of one is more likely another file's: "wt" is not the row of wt_unstained.fcs.
	hasWhole := slices.ContainsFunc(matches, func(m Match) bool { return m.Rows != nil && !m.InPart })
	for i, m := range matches {
		if m.InPart && hasWhole {
			matches[i] = Match{Rival: -1}
		} else if len(m.Rows) == 1 {
			owners[m.Rows[0]] = append(owners[m.Rows[0]], i)
		}
	}
	for _, files := range owners {
		settle(matches, files)
	}
	return matches
}

// find returns the rows of the first key that has any. If that is a part of the name, the rows of its other parts count too.
func find(keys []key, rows map[key][]int) Match {
	first := slices.IndexFunc(keys, func(k key) bool { return rows[k] != nil })
	if first < 0 {
		return Match{Rival: -1}
	}
	m := Match{Rows: slices.Clone(rows[keys[first]]), Rival: -1, InPart: keys[first].form == inPart, closest: keys[first]}
	for _, k := range keys[first:] {
		if m.InPart && !strings.Contains(" "+m.closest.text+" ", " "+k.text+" ") {
			m.Rows = append(m.Rows, rows[k]...)
		}
	}
	m.Rows = slices.Compact(slices.Sorted(slices.Values(m.Rows)))
	return m
}

// index returns the rows that have each key.
func index(cells []string) map[key][]int {
	var filled []string
	var places []int
	for row, cell := range cells {
		if strings.TrimSpace(cell) != "" {
			filled, places = append(filled, strings.Join(split(cell), "/")), append(places, row)
		}
	}
	rows := map[key][]int{}
	for _, names := range [][]string{filled, Short(filled), distinctive(filled)} {
		for i, name := range names {
			for form := range inPart + 1 {
				// A number within a name may as well be a time or a dose.
				k := keyOf(name, form)
				if k.text != "" && (form != inPart || strings.ContainsFunc(k.text, unicode.IsLetter)) && !slices.Contains(rows[k], places[i]) {
					rows[k] = append(rows[k], places[i])
				}
			}
		}
	}
	return rows
}

// settle gives the row that some files share to those whose key is closest.
func settle(matches []Match, files []int) {
	closer := func(a, b int) int {
		if x, y := matches[a].closest, matches[b].closest; x.form == y.form {
			return len(y.text) - len(x.text)
		}
		return int(matches[a].closest.form - matches[b].closest.form)
	}
	slices.SortStableFunc(files, closer)
	best := files[0]
	for _, i := range files[1:] {
		if closer(best, i) < 0 {
			matches[i].Rows, matches[i].InPart = nil, false
		} else {
			matches[i].Rival, matches[best].Rival = best, i
		}
	}
}
