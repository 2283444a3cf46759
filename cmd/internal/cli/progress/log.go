package progress

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"sync"
	"time"
)

// Log is where a command's progress and messages go: a bar on a terminal, lines in a file, or JSON objects for a script, each on a line
// with its kind in "event". It is safe for concurrent use.
type Log struct {
	out      io.Writer
	json     bool
	terminal *os.File // nil unless a line can be redrawn

	mutex          sync.Mutex // also guards what is shown on the log
	bar            *bar       // nil while none is on the screen
	started, shown time.Time
	watched        int // how many stages, one within another, are under way
}

// NewLog returns a log that writes to out.
func NewLog(out io.Writer, asJSON bool) *Log {
	l := &Log{out: out, json: asJSON, started: time.Now(), shown: time.Now()}
	if f, ok := out.(*os.File); ok && !asJSON && IsTerminal(f) && os.Getenv("TERM") != "dumb" {
		l.terminal = f
	}
	return l
}

// fields are an event's.
type fields map[string]any

// emit writes an event, if the log is for scripts, and else the line for people. A log that cannot be written is no reason to stop.
func (l *Log) emit(event string, f fields, line string) {
	l.clear()
	l.shown = time.Now()
	if l.json {
		f["event"] = event
		_ = json.NewEncoder(l.out).Encode(f)
	} else {
		_, _ = fmt.Fprintln(l.out, line)
	}
}

// screen returns the terminal's bar, which is about to be drawn.
func (l *Log) screen() *bar {
	if l.bar == nil {
		l.bar = newBar(l.terminal)
	}
	l.shown = time.Now()
	return l.bar
}

// clear takes the bar off the screen.
func (l *Log) clear() {
	if l.bar != nil {
		l.bar.close()
		l.bar = nil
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
func (l *Log) Say(kind Kind, text string) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.emit(string(kind), fields{"message": text}, prefixes[kind]+text)
}
