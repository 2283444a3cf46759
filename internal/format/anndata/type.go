package anndata

import (
	"cmp"
	"encoding/binary"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/wordlist"
)

// Type is what Frame.Words loses of a column. The zero value is that of words from anywhere else.
type Type struct {
	Values      string // NumPy's name for those of the column or of its categories, such as "int64" or "bool"; or "string"
	Nullable    bool   // a mask marks the missing ones
	Categorical bool
	Ordered     bool
	Categories  []string // as words, also those that no row has
}

const textValues, boolValues = "string", "bool"

// Type returns that of a column, or the zero value if it cannot be read.
func (f *Frame) Type(name string) Type {
	c, err := f.column(name)
	switch {
	case err != nil:
		return Type{}
	case c.categories == nil:
		return Type{Values: valuesOf(c.values), Nullable: c.mask != nil}
	}
	categories, err := c.categories.Words()
	if err != nil {
		return Type{}
	}
	ordered, _ := c.described.Word("ordered")
	return Type{Values: valuesOf(c.categories), Categorical: true, Ordered: ordered == "TRUE" || ordered == "1", Categories: categories}
}

func valuesOf(a *hdf5.Array) string {
	switch {
	case a.IsBool():
		return boolValues
	case a.Class != hdf5.Number:
		return textValues
	}
	return a.Number().Name()
}

// Join returns the type of a column that goes on in another file. It is the zero value if the two have nothing in common.
func (t Type) Join(other Type) Type {
	own, isNumber := dtype.Named(t.Values)
	theirs, isOtherNumber := dtype.Named(other.Values)
	switch {
	case t.Values == other.Values:
	case isNumber && isOtherNumber && own.Kind != dtype.Float && theirs.Kind != dtype.Float:
		t.Values = "int64"
	case isNumber && isOtherNumber:
		t.Values = "float64"
	default:
		return Type{}
	}
	if t.Categorical && other.Categorical {
		joined := merged(t.Categories, other.Categories)
		t.Ordered = t.Ordered && other.Ordered && isWithin(other.Categories, joined)
		if !t.Ordered && slices.IsSortedFunc(t.Categories, naturally) && slices.IsSortedFunc(other.Categories, naturally) {
			slices.SortFunc(joined, naturally)
		}
		t.Categories = joined
	} else if other.Categorical { // anndata leaves text as it is in a file where it never repeats
		t.Categorical, t.Ordered, t.Categories = true, other.Ordered, other.Categories
	}
	t.Nullable = t.Nullable || other.Nullable
	return t
}

// merged returns all of own in their order, and each further one of others before the next that both have, or else at the end.
func merged(own, others []string) (all []string) {
	places, before := placesOf(own), make([][]string, len(own)+1)
	var waiting []string
	for _, word := range others {
		if i, ok := places[word]; ok {
			before[i], waiting = append(before[i], waiting...), nil
		} else {
			waiting = append(waiting, word)
		}
	}
	for i, word := range own {
		all = append(append(all, before[i]...), word)
	}
	return append(all, waiting...)
}

// isWithin reports whether some words are in the same order among all.
func isWithin(some, all []string) bool {
	places := placesOf(all)
	return slices.IsSortedFunc(some, func(a, b string) int { return cmp.Compare(places[a], places[b]) })
}

func placesOf(words []string) map[string]int {
	places := make(map[string]int, len(words))
	for i, word := range words {
		places[word] = i
	}
	return places
}

var digits = regexp.MustCompile(`\d+`)

// naturally puts numbers first, by size, and then words, in which "c2" comes before "c10", as anndata orders categories.
func naturally(a, b string) int { return naturalKeyOf(a).compare(naturalKeyOf(b)) }

type naturalKey struct {
	isWord       int // 0 or 1
	number       float64
	padded, word string
}

func naturalKeyOf(word string) naturalKey {
	if v, err := strconv.ParseFloat(word, 64); err == nil {
		return naturalKey{number: v, word: word}
	}
	const width = 20
	return naturalKey{1, 0, digits.ReplaceAllStringFunc(word, func(run string) string { return strings.Repeat("0", max(0, width-len(run))) + run }), word}
}

func (k naturalKey) compare(o naturalKey) int {
	return cmp.Or(cmp.Compare(k.isWord, o.isWord), cmp.Compare(k.number, o.number), strings.Compare(k.padded, o.padded), strings.Compare(k.word, o.word))
}

// Column writes words as a column of the type. An empty one is missing. Words that the type cannot hold are written as categories of text.
func (w Writer) Column(words wordlist.List, t Type) hdf5.Node {
	if !t.Categorical && t.holds(words) {
		return w.plain(words, t)
	}
	categories, places := t.categoriesFor(words)
	t.Ordered = t.Ordered && len(categories) <= len(t.Categories)
	codes := w.Numbers(dtype.Number{Kind: dtype.Signed, Size: 4}, words.Len(), func(raw []byte, i int) []byte {
		place, ok := places[words.At(i)]
		if !ok {
			place = -1
		}
		return binary.LittleEndian.AppendUint32(raw, uint32(place))
	}, encoding("array", "0.2.0")...)
	if !t.holds(wordlist.Plain(categories)) || slices.Contains(categories, "") {
		t.Values = textValues
	}
	return w.Group([]hdf5.Member{{Name: "categories", Node: w.values(wordlist.Plain(categories), t.Values)}, {Name: "codes", Node: codes}},
		encoding("categorical", "0.2.0", hdf5.Attribute{Name: "ordered", Value: t.Ordered})...)
}

// categoriesFor returns the type's own categories and then any other words but the empty one, with the place of each.
func (t Type) categoriesFor(words wordlist.List) (categories []string, places map[string]int) {
	places = map[string]int{}
	add := func(word string) {
		if _, ok := places[word]; !ok {
			places[word], categories = len(categories), append(categories, word)
		}
	}
	for _, word := range t.Categories {
		add(word)
	}
	var others []naturalKey
	seen := map[string]bool{"": true}
	for _, word := range wordlist.All(words) {
		if _, ok := places[word]; !ok && !seen[word] {
			others, seen[word] = append(others, naturalKeyOf(word)), true
		}
	}
	slices.SortFunc(others, naturalKey.compare)
	for _, key := range others {
		add(key.word)
	}
	return categories, places
}

// holds reports whether each word is missing, or one of the type's values.
func (t Type) holds(words wordlist.List) bool {
	number, isNumber := dtype.Named(t.Values)
	return t.Values == textValues || ((isNumber || t.Values == boolValues) && !wordlist.Any(words, func(word string) bool {
		if isNumber {
			_, ok := number.Append(nil, word)
			return !ok
		}
		return word != "" && word != "TRUE" && word != "FALSE"
	}))
}

// plain writes a column that is not categorical. Text gets a mask only where it needs one, since only anndata 0.11 and later read that.
func (w Writer) plain(words wordlist.List, t Type) hdf5.Node {
	hasMissing := wordlist.Any(words, func(word string) bool { return word == "" })
	kind, masked := "nullable-integer", t.Nullable || hasMissing
	switch number, _ := dtype.Named(t.Values); {
	case t.Values == textValues:
		kind, masked = "nullable-string-array", t.Nullable && hasMissing
	case t.Values == boolValues:
		kind = "nullable-boolean"
	case number.Kind == dtype.Float:
		masked = false
	}
	values := w.values(words, t.Values)
	if !masked {
		return values
	}
	mask := w.truths(words, "")
	return w.Group([]hdf5.Member{{Name: "values", Node: values}, {Name: "mask", Node: mask}}, encoding(kind, "0.1.0")...)
}

// values writes words that the named type holds.
func (w Writer) values(words wordlist.List, name string) hdf5.Node {
	number, isNumber := dtype.Named(name)
	switch {
	case name == boolValues:
		return w.truths(words, "TRUE")
	case !isNumber:
		return w.TextList(words)
	}
	return w.Numbers(number, words.Len(), func(raw []byte, i int) []byte {
		raw, _ = number.Append(raw, words.At(i))
		return raw
	}, encoding("array", "0.2.0")...)
}

// truths writes which of the words are the given one.
func (w Writer) truths(words wordlist.List, given string) hdf5.Node {
	return w.Bools(words.Len(), func(i int) bool { return words.At(i) == given }, encoding("array", "0.2.0")...)
}
