package sheet

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/message"
)

// headBytes is how far into a file its delimiter is looked for.
const headBytes = 1 << 20

// ReadText reads delimited text. It finds the encoding, the delimiter, the header and the decimal mark by itself.
func ReadText(r io.Reader, opts Options) (*Sheet, error) {
	r, start, err := peek(r, 4)
	if err != nil {
		return nil, err
	}
	from, marked := markedEncoding(start)
	if !marked && opts.Encoding != "" {
		if from, err = namedEncoding(opts.Encoding); err != nil {
			return nil, err
		}
	}
	if from != nil {
		r = from.NewDecoder().Reader(r)
	}
	text := &lines{source: r}
	r, head, err := peek(text, headBytes)
	if err != nil {
		return nil, err
	}
	if rest, ok := bytes.CutPrefix(head, []byte("\ufeff")); ok {
		r, head = io.MultiReader(bytes.NewReader(rest), text), rest
	}
	findDelimiter := sniff
	if opts.Words {
		findDelimiter = sniffWords
	}
	delimiter := findDelimiter(head)
	rows := newRecords(r, delimiter)
	s, err := read(func() (record, error) {
		text.bytes, text.cells = 0, 0
		return rows.next()
	}, opts)
	if err != nil {
		return nil, err
	}
	s.semicolons, s.UsedEncoding = delimiter == ';', !marked && opts.Encoding != ""
	if rows.guessed != "" {
		s.Notes = append(s.Notes,
			message.New("the text is not UTF-8, and is read as Windows-1252, as in %.40q; name another code page with %v",
				rows.guessed, message.Encoding))
	}
	return s, nil
}

// Text decodes a small file that a person has typed: Unicode, with or without a mark, or else Windows-1252.
func Text(content []byte) (text string, err error) {
	from, _ := markedEncoding(content[:min(len(content), 4)])
	if from == nil && !utf8.Valid(content) {
		from = charmap.Windows1252
	}
	if from != nil {
		content, err = from.NewDecoder().Bytes(content)
	}
	return strings.TrimPrefix(string(content), "\ufeff"), err
}

// peek returns the first bytes of a stream, and a stream that still has them.
func peek(r io.Reader, n int64) (io.Reader, []byte, error) {
	head, err := io.ReadAll(io.LimitReader(r, n))
	return io.MultiReader(bytes.NewReader(head), r), head, err
}

// markedEncoding returns the encoding that the first bytes show, if they show one. It is nil for UTF-8.
func markedEncoding(start []byte) (from encoding.Encoding, marked bool) {
	switch has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }; {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.ExpectBOM), true
	case has("\xfe\xff"), len(start) > 1 && start[0] == 0 && start[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM), true
	case has("\xff\xfe"), len(start) > 1 && start[0] != 0 && start[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), true
	default:
		return nil, has("\ufeff")
	}
}

func namedEncoding(name string) (encoding.Encoding, error) {
	named, err := htmlindex.Get(name)
	if err != nil {
		return nil, message.Errorf("%q is no known encoding; give %v a name such as windows-1250 or shift_jis",
			name, message.Encoding)
	}
	return named, nil
}

// lines ends every line with a line feed, and refuses a row too long to hold. Its reader resets the counts with each row.
type lines struct {
	source       io.Reader
	afterReturn  bool
	bytes, cells int
	failure      error
}

const longestRow = 64 << 20 // bytes

func (l *lines) Read(p []byte) (kept int, err error) {
	for kept == 0 && err == nil && l.failure == nil {
		var n int
		n, err = l.source.Read(p)
		for _, b := range p[:n] {
			skip := b == '\x1a' || (b == '\n' && l.afterReturn)
			l.afterReturn = b == '\r'
			switch b {
			case '\r':
				b = '\n'
			case ',', ';', '\t', '|', ' ':
				l.cells++
			case 0:
				l.failure = errors.New("this is a binary file, and not in a format that sbirr reads; save it as CSV, xlsx, Parquet, npy, npz or h5ad")
			}
			if !skip {
				p[kept], kept = b, kept+1
			}
		}
		l.bytes += n
		if l.bytes > longestRow || l.cells > 2*limit.Columns {
			l.failure = fmt.Errorf("a row has more than %d MB or %d cells, which are the limits; check that every quote is closed",
				longestRow>>20, limit.Columns)
		}
	}
	if l.failure != nil {
		return 0, l.failure
	}
	return kept, err
}

// records splits text into rows. It passes over empty rows, and trims the cells.
type records struct {
	reader  *csv.Reader
	guessed string // the first cell that was not UTF-8
}

func newRecords(text io.Reader, delimiter rune) *records {
	r := csv.NewReader(text)
	r.Comma, r.FieldsPerRecord, r.LazyQuotes, r.TrimLeadingSpace, r.ReuseRecord = delimiter, -1, true, delimiter != '\t', true
	return &records{reader: r}
}

func (r *records) next() (record, error) {
	for {
		cells, err := r.reader.Read()
		if err != nil {
			return record{}, err
		}
		for i, cell := range cells {
			if !utf8.ValidString(cell) {
				cell, _ = charmap.Windows1252.NewDecoder().String(cell)
				if r.guessed == "" { // every byte has a character
					r.guessed = cell
				}
			}
			cells[i] = strings.TrimSpace(cell)
		}
		if slices.ContainsFunc(cells, filled) {
			line, _ := r.reader.FieldPos(0)
			return record{line: line, cells: cells}, nil
		}
	}
}

// sniff picks the delimiter under which the most rows hold two numbers or more or, failing that, two cells. The comma
// comes after the others because it may be a decimal mark, and a space only where nothing else serves.
func sniff(text []byte) rune {
	best, most := ',', 0
	for _, delimiter := range ";\t|, " {
		score, rows := 0, newRecords(bytes.NewReader(text), delimiter)
		for i := range headRows {
			row, err := rows.next()
			switch count := numbers(row.cells); {
			case err != nil:
			case count >= 2 && (delimiter != ' ' || most < headRows):
				score += 2 * headRows
			case delimiter == ' ' || len(row.cells) < 2:
			case count == 1:
				score += headRows
			case i > 0 || len(text) == headBytes:
				score++
			}
		}
		if score > most {
			best, most = delimiter, score
		}
	}
	return best
}
