package wordlist

import (
	"encoding/json"
	"io"
	"strings"
)

// WriteJSON writes what json.Marshal makes of a list's Slice, without holding that.
func WriteJSON(w io.Writer, l List) error {
	if l == nil {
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

// WriteJSONObject is WriteJSON for a map of lists, whose names are given in increasing order. With no names it is nil.
func WriteJSONObject(w io.Writer, names []string, list func(name string) List) error {
	if len(names) == 0 {
		return WriteJSON(w, nil)
	}
	opening := "{"
	for _, name := range names {
		quoted, _ := json.Marshal(name) // any string can be
		if _, err := io.WriteString(w, opening+string(quoted)+":"); err != nil {
			return err
		}
		if err := WriteJSON(w, list(name)); err != nil {
			return err
		}
		opening = ","
	}
	_, err := io.WriteString(w, "}")
	return err
}
