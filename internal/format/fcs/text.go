package fcs

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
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
		return text, data, fmt.Errorf("it is FCS %q, and sbirr reads 2.0 to 3.1; export it again as FCS 3.1", version)
	}
	offset := func(k int) int64 {
		n, _ := strconv.ParseInt(strings.TrimSpace(string(header[10+8*k:][:8])), 10, 64)
		return n
	}
	return segment{offset(0), offset(1)}, segment{offset(2), offset(3)}, nil
}

// read adds the keywords of a segment, whose first byte is its delimiter. Within a value, two delimiters stand for one. Right after a key they
// stand around an empty value, which the standard forbids but instruments write.
func (k keywords) read(r io.ReaderAt, size int64, s segment) error {
	const longest = 64 << 20
	if s.first < headerBytes || s.last <= s.first || s.last > size || s.last-s.first > longest {
		return damaged("its text should lie from byte %d to %d of %d", s.first, s.last, size)
	}
	raw := make([]byte, min(s.last+1, size)-s.first)
	if n, err := r.ReadAt(raw, s.first); n < len(raw) {
		return fmt.Errorf("cannot read the file: %w", err)
	}
	delimiter, rest := raw[:1], raw[1:]
	for len(rest) > 0 {
		var key, value []byte
		key, rest, _ = bytes.Cut(rest, delimiter)
		for {
			var piece []byte
			piece, rest, _ = bytes.Cut(rest, delimiter)
			value = append(value, piece...)
			if len(rest) == 0 || rest[0] != delimiter[0] {
				break
			}
			value, rest = append(value, delimiter...), rest[1:]
		}
		if !utf8.Valid(value) { // before version 3.1, text had no stated encoding
			value, _ = charmap.Windows1252.NewDecoder().Bytes(value)
		}
		name := strings.ToUpper(strings.TrimSpace(string(key)))
		k[name] = cmp.Or(k[name], strings.TrimSpace(string(value)))
	}
	return nil
}

// whole returns a keyword's number, or −1 if it has none.
func (k keywords) whole(name string) int64 {
	n, err := strconv.ParseInt(k[name], 10, 64)
	if err != nil || n < 0 {
		return -1
	}
	return n
}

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
