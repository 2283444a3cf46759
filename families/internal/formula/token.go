// Package formula reads differential equations from text, and resolves their names.
package formula

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Place is a line and a column, counted in characters from 1.
type Place struct{ Line, Column int }

func (p Place) String() string { return fmt.Sprintf("line %d, column %d", p.Line, p.Column) }

// mistake carries an error out of the recursive descent.
type mistake struct {
	Place
	text string
}

func (p Place) failf(format string, args ...any) { panic(mistake{p, fmt.Sprintf(format, args...)}) }

// catch turns a mistake into an error that shows its line, and points at its column.
func catch(lines []string, err *error) {
	switch m := recover().(type) {
	case nil:
	case mistake:
		const around = 70
		shown := []rune(strings.Map(func(r rune) rune {
			if !strconv.IsPrint(r) {
				return ' '
			}
			return r
		}, lines[m.Line-1]))
		from := max(0, m.Column-1-around)
		*err = fmt.Errorf("%v: %s\n  %s\n  %s^",
			m.Place, m.text, string(shown[from:min(len(shown), m.Column+around)]), strings.Repeat(" ", m.Column-1-from))
	default:
		panic(m)
	}
}

type kind int

const (
	end kind = iota
	number
	name
	symbol
)

type token struct {
	Place
	kind  kind
	text  string
	value float64
	// startOf is the variable of a name such as p(0).
	startOf string
}

func (t token) String() string {
	if t.kind == end {
		return "the end of the line"
	}
	return strconv.Quote(t.text)
}

const bare = `[\pL_][\pL\pN\pM_.]*`

var (
	isBare = regexp.MustCompile(`^` + bare + `$`)
	// The groups are a number, a bare name, a quoted name and a symbol.
	nextToken = regexp.MustCompile(`^(?:((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(` + bare + `)|("[^"]+"|` + "`[^`]+`" + `)|(\*\*|<=|>=|[-+*/^(),=<>~'−·×≤≥′’]))`)
	spellings = map[string]string{"**": "^", "<=": "<", "≤": "<", ">=": ">", "≥": ">", "−": "-", "·": "*", "×": "*", "′": "'", "’": "'"}
)

// Quote returns a name as it must be written.
func Quote(text string) string {
	switch {
	case isBare.MatchString(text):
		return text
	case strings.Contains(text, `"`):
		return "`" + text + "`"
	}
	return `"` + text + `"`
}

// tokens cuts a line up to its comment. The last token is its end.
func tokens(line string, at Place) (all []token) {
	for {
		rest := strings.TrimLeft(line, " \t\u00a0")
		at.Column += utf8.RuneCountInString(line[:len(line)-len(rest)])
		if rest == "" || rest[0] == '#' || strings.TrimSpace(rest) == ";" {
			return append(all, token{Place: at})
		}
		t, match := token{Place: at}, nextToken.FindStringSubmatch(rest)
		switch {
		case match == nil:
			r, _ := utf8.DecodeRuneInString(rest)
			at.failf("%q has no meaning here; write a name with such a character in double quotes, and one statement on a line", r)
		case match[1] != "":
			var err error
			t.kind, t.text = number, match[0]
			if t.value, err = strconv.ParseFloat(match[0], 64); err != nil {
				at.failf("%s is too large a number; rescale it", match[0])
			}
		case match[2] != "":
			t.kind, t.text = name, match[0]
		case match[3] != "":
			t.kind, t.text = name, match[0][1:len(match[0])-1]
		default:
			t.kind, t.text = symbol, match[0]
			if spellings[t.text] != "" {
				t.text = spellings[t.text]
			}
		}
		all, line = append(all, t), rest[len(match[0]):]
		at.Column += utf8.RuneCountInString(match[0])
	}
}
