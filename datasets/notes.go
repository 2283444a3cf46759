package datasets

import (
	"slices"

	"github.com/sbirr/sbirr/internal/message"
)

// remark is one of a table's Notes.
type remark struct {
	message.Message
	warning bool
	// settledBy, if set, reports preprocessing after which the remark no longer holds.
	settledBy func(Preprocessing) bool
}

func (t *Table) add(r remark) {
	if !slices.Contains(t.Notes, r.String()) {
		t.remarks, t.Notes = append(t.remarks, r), append(t.Notes, r.String())
	}
}

// note says what was left out or assumed.
func (t *Table) note(format string, args ...any) {
	t.add(remark{Message: message.New(format, args...)})
}

// warn says what may spoil a fit.
func (t *Table) warn(format string, args ...any) {
	t.add(remark{Message: message.New(format, args...), warning: true})
}

// NotesWith returns Notes for a program with its own names for the options, such as flags. Where a note mentions
// a field, name receives it in the form "Options.Time".
func (t *Table) NotesWith(name func(field string) string) []string {
	notes := make([]string, len(t.remarks))
	for i, r := range t.remarks {
		notes[i] = r.Spell(func(option message.Option) string { return name(string(option)) })
	}
	return notes
}

// IsWarning reports whether Notes[i] names something that may spoil a fit, and not only what the reader has done.
func (t *Table) IsWarning(i int) bool { return t.remarks[i].warning }

// withdraw drops the remarks that the steps have settled.
func (t *Table) withdraw(steps Preprocessing) {
	remarks := t.remarks
	t.remarks, t.Notes = nil, nil
	for _, r := range remarks {
		if r.settledBy == nil || !r.settledBy(steps) {
			t.add(r)
		}
	}
}
