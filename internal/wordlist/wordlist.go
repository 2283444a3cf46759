// Package wordlist holds a word for each of millions of rows, such as the names or the types of cells, in a few bytes each and with no
// pointers for the garbage collector to follow.
package wordlist

import (
	"encoding/binary"
	"iter"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/klauspost/compress/huff0"
)

// List is some words. It is safe for concurrent use.
type List interface {
	Len() int
	// At is quickest for one word after another.
	At(i int) string
}

// Plain is a List as it stands.
type Plain []string

// Len implements List.
func (p Plain) Len() int { return len(p) }

// At implements List.
func (p Plain) At(i int) string { return p[i] }

// Of returns words as a List, and nil for nil.
func Of(words []string) List {
	if words == nil {
		return nil
	}
	return Plain(words)
}

// All yields the words of a list with their places. A nil one has none.
func All(l List) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for i := 0; l != nil && i < l.Len() && yield(i, l.At(i)); {
			i++
		}
	}
}

// Any reports whether some word of a list passes a test.
func Any(l List, test func(string) bool) bool {
	for _, word := range All(l) {
		if test(word) {
			return true
		}
	}
	return false
}

// Pick returns some words of a list, or nil if it has none.
func Pick(l List, places []int) []string {
	if l == nil || l.Len() == 0 {
		return nil
	}
	words := make([]string, len(places))
	for k, i := range places {
		words[k] = l.At(i)
	}
	return words
}

// Slice returns all words of a list, which may be its own, or nil for nil.
func Slice(l List) []string {
	if plain, ok := l.(Plain); ok || l == nil {
		return plain
	}
	words := make([]string, l.Len())
	for i := range words {
		words[i] = l.At(i)
	}
	return words
}

// Pack returns the words in little memory. It keeps no part of them.
func Pack(words []string) List {
	if c := encode(words); c != nil {
		return c
	}
	return compress(words)
}

// coded is words that repeat, by their places in a dictionary.
type coded struct {
	dictionary []string
	codes      []uint16
}

// encode returns nil if the words hardly repeat.
func encode(words []string) *coded {
	c, places := &coded{codes: make([]uint16, len(words))}, map[string]uint16{}
	for i, word := range words {
		place, ok := places[word]
		if !ok && len(places) > min(math.MaxUint16, len(words)/8) {
			return nil
		} else if !ok {
			place, places[word], c.dictionary = uint16(len(places)), uint16(len(places)), append(c.dictionary, strings.Clone(word))
		}
		c.codes[i] = place
	}
	return c
}

func (c *coded) Len() int        { return len(c.codes) }
func (c *coded) At(i int) string { return c.dictionary[c.codes[i]] }

// blockWords is how many are compressed together: few enough that any one is quickly had.
const blockWords = 64

// compressed is blocks of words, each word after its length, under a Huffman code for each block. A barcode takes a third of its size.
type compressed struct {
	count  int
	data   []byte
	blocks []block

	mutex sync.Mutex
	// The block that was last asked for, unpacked, and the words within that.
	last  int
	raw   []byte
	words [][]byte
}

// block lies in the data from start to end. If that is its size, it is not compressed.
type block struct{ start, end, size int }

func compress(words []string) *compressed {
	c, scratch := &compressed{count: len(words), last: -1}, &huff0.Scratch{}
	var raw []byte
	for part := range slices.Chunk(words, blockWords) {
		raw, scratch.Reuse = raw[:0], huff0.ReusePolicyNone
		for _, word := range part {
			raw = append(binary.AppendUvarint(raw, uint64(len(word))), word...)
		}
		packed, _, err := huff0.Compress1X(raw, scratch)
		if err != nil || len(packed) >= len(raw) { // the errors only say that nothing is gained
			packed = raw
		}
		c.blocks, c.data = append(c.blocks, block{len(c.data), len(c.data) + len(packed), len(raw)}), append(c.data, packed...)
	}
	c.blocks, c.data = slices.Clone(c.blocks), slices.Clone(c.data) // without the room to grow
	return c
}

var scratches = sync.Pool{New: func() any { return &huff0.Scratch{} }}

func (c *compressed) Len() int { return c.count }

func (c *compressed) At(i int) string {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if k := i / blockWords; k != c.last {
		c.last, c.raw, c.words = k, c.expand(c.raw, c.blocks[k]), c.words[:0]
		for rest := c.raw; len(rest) > 0; {
			length, width := binary.Uvarint(rest)
			c.words, rest = append(c.words, rest[width:][:length]), rest[width:][length:]
		}
	}
	return string(c.words[i%blockWords])
}

// expand cannot fail, since a block never leaves the memory in which it was compressed.
func (c *compressed) expand(room []byte, b block) []byte {
	packed := c.data[b.start:b.end]
	if len(packed) == b.size {
		return append(room[:0], packed...)
	}
	scratch, _ := scratches.Get().(*huff0.Scratch)
	defer scratches.Put(scratch)
	table, rest, _ := huff0.ReadTable(packed, scratch)
	raw, _ := table.Decoder().Decompress1X(slices.Grow(room[:0], b.size)[:0:b.size], rest)
	return raw
}
