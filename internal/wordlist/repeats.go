package wordlist

import (
	"hash/maphash"
	"iter"
	"slices"
)

// Repetition says how far the words of a list are from being all different.
type Repetition struct {
	Count int    // of the words that equal an earlier one
	First string // the first word that stands again later, other than the empty one
}

// sharedHashes yields the hashes that several words have, once for each repeat. Sorted hashes take a tenth of the memory of a map of the words.
func sharedHashes(l List, seed maphash.Seed) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		hashes := make([]uint64, l.Len())
		for i, word := range All(l) {
			hashes[i] = maphash.String(seed, word)
		}
		slices.Sort(hashes)
		for i := 1; i < len(hashes) && (hashes[i] != hashes[i-1] || yield(hashes[i])); {
			i++
		}
	}
}

// Distinct reports whether no word stands twice.
func Distinct(l List) bool {
	seed := maphash.MakeSeed()
	for hash := range sharedHashes(l, seed) {
		seen := map[string]bool{}
		for _, word := range All(l) {
			if maphash.String(seed, word) != hash {
				continue
			} else if seen[word] {
				return false
			}
			seen[word] = true
		}
	}
	return true
}

// Repeats counts the words that stand twice or more.
func Repeats(l List) (r Repetition) {
	seed, shared := maphash.MakeSeed(), map[uint64]bool{}
	for hash := range sharedHashes(l, seed) {
		shared[hash] = true
	}
	if len(shared) == 0 {
		return r
	}
	places, earliest := make(map[string]int, len(shared)), l.Len()
	for _, word := range All(l) {
		if !shared[maphash.String(seed, word)] {
			continue
		}
		if place, seen := places[word]; !seen {
			places[word] = len(places)
		} else if r.Count++; place < earliest && word != "" {
			earliest, r.First = place, word
		}
	}
	return r
}
