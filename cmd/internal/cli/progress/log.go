package progress

import (
	"encoding/json"
	"fmt"
	"io"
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

// Kind is the kind of a line for the user. Its value is the event's name in a JSON log.
type Kind string

// The kinds.
const (
	Message Kind = "message"
	Note    Kind = "note"
	Warning Kind = "warning"
	Error   Kind = "error"
)

var prefixes = map[Kind]string{Note: "note: ", Warning: "warning: ", Error: "sbirr: "}

// Say writes one line.
func Say(out io.Writer, kind Kind, text string) {
	emit(out, string(kind), fields{"message": text}, prefixes[kind]+text)
}
