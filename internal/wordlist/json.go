package wordlist

import (
	"encoding/json"
	"io"
	"strings"
)

// WriteJSON writes what json.Marshal makes of a list's Slice, without holding that.
func WriteJSON(w io.Writer, l List) error {
	if plain, ok := l.(Plain); l == nil || (ok && plain == nil) {
		_, err := io.WriteString(w, "null")
		return err
	}
	text := []byte{'['}
	for i := range l.Len() {
		if i > 0 {
			text = append(text, ',')
		}
		if word := l.At(i); strings.ContainsFunc(word, mayBeEscaped) {
			quoted, _ := json.Marshal(word) // any string can be
			text = append(text, quoted...)
		} else {
			text = append(append(append(text, '"'), word...), '"')
		}
		if len(text) > 1<<16 {
			if _, err := w.Write(text); err != nil {
				return err
			}
			text = text[:0]
		}
	}
	_, err := w.Write(append(text, ']'))
	return err
}

func mayBeEscaped(r rune) bool {
	return r < ' ' || r > '~' || r == '"' || r == '\\' || r == '<' || r == '>' || r == '&'
}
