package progress

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
)

// JSON is an output that scripts read. All that this package writes to one is a JSON object on a line, with its kind in "event".
type JSON struct{ io.Writer }

// fields are an event's.
type fields map[string]any

// emit writes an event, if out is for scripts, and else the line for people.
func emit(out io.Writer, event string, f fields, line string) {
	if _, ok := out.(JSON); ok {
		f["event"] = event
		_ = json.NewEncoder(out).Encode(f) // a log that cannot be written is no reason to stop
	} else {
		_, _ = fmt.Fprintln(out, line)
	}
}

// Say writes a line, which its first word may mark as a note, a warning or an error.
func Say(out io.Writer, line string) {
	word, rest, _ := strings.Cut(line, ": ")
	if event, ok := map[string]string{"note": "note", "warning": "warning", "sbirr": "error"}[word]; ok {
		emit(out, event, fields{"message": rest}, line)
	} else {
		emit(out, "message", fields{"message": line}, line)
	}
}
