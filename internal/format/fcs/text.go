package fcs

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// headerBytes is the length of the version and the offsets of three segments.
const headerBytes = 58

// segment is a range of a file, from its first byte to its last.
type segment struct{ first, last int64 }

// keywords is the TEXT segment, with its keys in upper case.
type keywords map[string]string

func damaged(format string, args ...any) error {
	return fmt.Errorf("the FCS file is cut short or damaged (%s); copy or export it again", fmt.Sprintf(format, args...))
}

// readHeader returns where the TEXT and the DATA are. An offset may be blank or zero if the TEXT gives it.
func readHeader(r io.ReaderAt) (text, data segment, err error) {
	header := make([]byte, headerBytes)
	if n, _ := r.ReadAt(header, 0); n < headerBytes {
		return text, data, damaged("it has no whole header")
	}
	if version := string(header[3:6]); version != "2.0" && version != "3.0" && version != "3.1" && version != "3.2" {
		return text, data, fmt.Errorf("it is FCS %q, and sbirr reads 2.0 to 3.2; export it again as FCS 3.1", version)
	}
	offset := func(k int) int64 { return whole(trim(string(header[10+8*k:][:8]))) }
	return segment{offset(0), offset(1)}, segment{offset(2), offset(3)}, nil
}

// read adds the keywords of a segment, whose first byte is its delimiter. Those that are there already keep their values.
func (k keywords) read(r io.ReaderAt, size int64, s segment) error {
	const longest = 64 << 20
	if s.first < headerBytes || s.last <= s.first || s.last > size || s.last-s.first > longest {
		return damaged("its text should lie from byte %d to %d of %d", s.first, s.last, size)
	}
	raw := make([]byte, min(s.last+1, size)-s.first)
	if n, err := r.ReadAt(raw, s.first); n < len(raw) {
		return fmt.Errorf("cannot read the file: %w", err)
	}
	found := parse(raw[1:], raw[:1], false)
	if mended := parse(raw[1:], raw[:1], true); mended.standard() > found.standard() {
		found = mended
	}
	for name, value := range found {
		k[name] = cmp.Or(k[name], value)
	}
	return nil
}

// standardKey matches the keys that the standard defines.
var standardKey = regexp.MustCompile(`^\$[A-Za-z][A-Za-z0-9]+$`)

func (k keywords) standard() (count int) {
	for name := range k {
		if standardKey.MatchString(name) {
			count++
		}
	}
	return count
}

// parse splits text into keys and values. Within a value, two delimiters stand for one. Right after a key they stand around an empty value,
// which the standard forbids but instruments write.
//
// Some programs do not double a delimiter within a value, as in a path or a date, and all later keys would then be taken for values. With
// mend, whatever looks like a key of the standard is one, and a piece that is left over before it belongs to the last value.
func parse(rest, delimiter []byte, mend bool) keywords {
	isKey := func(text []byte) bool {
		piece, _, _ := bytes.Cut(text, delimiter)
		return mend && standardKey.Match(piece)
	}
	k, last := keywords{}, ""
	for len(rest) > 0 {
		var key, value []byte
		if key, rest, _ = bytes.Cut(rest, delimiter); isKey(rest) {
			if len(key) > 0 && !isKey(key) && last != "" {
				k[last] += decoded(slices.Concat(delimiter, key))
			}
			last = ""
			continue
		}
		for {
			var piece []byte
			piece, rest, _ = bytes.Cut(rest, delimiter)
			value = append(value, piece...)
			if len(rest) == 0 || rest[0] != delimiter[0] {
				break
			}
			if value, rest = append(value, delimiter...), rest[1:]; isKey(rest) {
				break
			}
		}
		last = strings.ToUpper(trim(string(key)))
		k[last] = cmp.Or(k[last], decoded(value))
	}
	return k
}

// decoded returns a value as UTF-8. Before version 3.1, text had no stated encoding.
func decoded(value []byte) string {
	if !utf8.Valid(value) {
		value, _ = charmap.Windows1252.NewDecoder().Bytes(value)
	}
	return trim(string(value))
}

// trim takes off padding, which may be spaces or zero bytes.
func trim(word string) string {
	return strings.TrimFunc(word, func(r rune) bool { return r == 0 || unicode.IsSpace(r) })
}

// whole returns the count or the offset that a word spells, or −1. R writes a round one as 1e+05.
func whole(word string) int64 {
	v, err := strconv.ParseFloat(word, 64)
	if err != nil || !(v >= 0 && v < 1<<53) || v != math.Trunc(v) {
		return -1
	}
	return int64(v)
}

// whole returns a keyword's number, or −1 if it has none.
func (k keywords) whole(name string) int64 { return whole(k[name]) }

// numbers reads words that are all finite numbers.
func numbers(words []string) (values []float64, err error) {
	for _, word := range words {
		v, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil || !(v > -1e30 && v < 1e30) {
			return nil, fmt.Errorf("%.20q is no number", word)
		}
		values = append(values, v)
	}
	return values, nil
}
