// Package samples reads the names of a study's files: which row of a sample sheet names each, and what the names themselves say of
// doses, replicates and the like.
package samples

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

var (
	extension = regexp.MustCompile(`(?i)(\.(fcs|lmd|csv|tsv|txt|xlsx|parquet|pq|h5|h5ad|hdf5|mtx|npy|npz))?(\.gz)?$`)
	// chunk matches what stands between the separators of a name. A date, an exponent and a sign after a separator keep their dash.
	chunk = regexp.MustCompile(`\d{4}-\d\d-\d\d|(?:_-\d|\d[eE]-\d|\d[.,]\d|[\pL\pN+%]|[.,]\d)(?:[eE]-\d|[.,]\d|[\pL\pN+%])*`)
	// token matches a number without its leading zeros, or a run of letters or of signs.
	token = regexp.MustCompile(`0*(\d+(?:\.\d+)?)|(\pL+|[+%-])`)
)

// Extension returns the ending of a data file's name, such as ".fcs" or ".csv.gz", or "".
func Extension(name string) string { return extension.FindString(name) }

func stem(name string) string { return strings.TrimSuffix(name, Extension(name)) }

// chunks splits a name, or a path, at its separators.
func chunks(name string) []string {
	found := chunk.FindAllString(stem(name), -1)
	for i, word := range found {
		found[i] = strings.TrimPrefix(word, "_")
	}
	return found
}

// loosely reduces some chunks to what people keep when they type a name again: not its case, its separators or its leading zeros.
func loosely(chunks []string) string {
	var words []string
	for _, m := range token.FindAllStringSubmatch(strings.ToLower(strings.Join(chunks, " ")), -1) {
		words = append(words, m[1]+m[2])
	}
	return strings.Join(words, " ")
}

// split returns the folders and the name of a path, as written on any system.
func split(name string) []string {
	return strings.Split(path.Clean(norm.NFC.String(strings.ReplaceAll(strings.TrimSpace(name), `\`, "/"))), "/")
}

// Short returns each path without the folders that all of them begin with.
func Short(paths []string) []string { return without(paths, func(_ []string, k int) int { return k }) }

// Names returns what tells each path from the others, without its extension.
func Names(paths []string) []string {
	names := slices.Clone(distinctive(paths))
	for i, name := range names {
		names[i] = stem(name)
	}
	return names
}

// distinctive returns each path without the folders that all begin with, and without what all end with, such as outs/matrix.h5.
func distinctive(paths []string) []string {
	if len(paths) < 2 {
		return paths
	}
	return without(Short(paths), func(parts []string, k int) int { return len(parts) - 1 - k })
}

// without drops the parts that all paths share at one end, and leaves each at least one. Place counts from that end.
func without(paths []string, place func(parts []string, k int) int) []string {
	each := make([][]string, len(paths))
	for i, name := range paths {
		each[i] = split(name)
	}
	shared := 0
	differs := func(parts []string) bool {
		return shared+1 >= len(parts) || parts[place(parts, shared)] != each[0][place(each[0], shared)]
	}
	for len(each) > 0 && !slices.ContainsFunc(each, differs) {
		shared++
	}
	short := make([]string, len(paths))
	for i, parts := range each {
		a, b := place(parts, shared), place(parts, len(parts)-1)
		short[i] = strings.Join(parts[min(a, b):max(a, b)+1], "/")
	}
	return short
}
