package wordlist

import (
	"hash/maphash"
	"slices"
)

// Repetition says how far the words of some lists are from being all different.
type Repetition struct {
	Count int    // of the words that equal an earlier one
	First string // the first word that stands again later, other than the empty one
}

// Repeats takes the lists as one. It sorts hashes, and compares only the words that share theirs, since a map of all would take ten times the memory.
func Repeats(lists ...List) (r Repetition) {
	seed, total := maphash.MakeSeed(), 0
	each := func(visit func(word string, hash uint64)) {
		for _, l := range lists {
			for i := range l.Len() {
				word := l.At(i)
				visit(word, maphash.String(seed, word))
			}
		}
	}
	for _, l := range lists {
		total += l.Len()
	}
	hashes := make([]uint64, 0, total)
	each(func(_ string, hash uint64) { hashes = append(hashes, hash) })
	slices.Sort(hashes)
	shared := map[uint64]bool{}
	for i := 1; i < len(hashes); i++ {
		if hashes[i] == hashes[i-1] {
			shared[hashes[i]] = true
		}
	}
	if len(shared) == 0 {
		return r
	}
	places, earliest := make(map[string]int, len(shared)), total
	each(func(word string, hash uint64) {
		if !shared[hash] {
			return
		}
		if place, seen := places[word]; !seen {
			places[word] = len(places)
		} else if r.Count++; place < earliest && word != "" {
			earliest, r.First = place, word
		}
	})
	return r
}
