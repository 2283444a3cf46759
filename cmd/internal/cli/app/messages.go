package app

import (
	"errors"
	"fmt"

	"github.com/sbirr/sbirr/cmd/internal/cli/progress"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/sb"
)

// say writes a line to standard error. An option of the library among the arguments is shown as its flag.
func (a *App) say(kind progress.Kind, format string, args ...any) {
	a.Log().Say(kind, message.New(format, args...).Spell(flagName))
}

// Tell writes a plain line for the user.
func (a *App) Tell(format string, args ...any) { a.say(progress.Message, format, args...) }

// Note says what was assumed or left out.
func (a *App) Note(format string, args ...any) { a.say(progress.Note, format, args...) }

// Warn says why a result may mislead.
func (a *App) Warn(format string, args ...any) { a.say(progress.Warning, format, args...) }

// WarnEach is Warn for each of several texts.
func (a *App) WarnEach(warnings []string) {
	for _, warning := range warnings {
		a.Warn("%s", warning)
	}
}

// Chat is Tell, unless --quiet is given.
func (a *App) Chat(format string, args ...any) {
	if !a.Quiet {
		a.Tell(format, args...)
	}
}

// Hint is Note, unless --quiet is given.
func (a *App) Hint(format string, args ...any) {
	if !a.Quiet {
		a.Note(format, args...)
	}
}

// Log returns the output for progress and messages, in the format of --log-format.
func (a *App) Log() *progress.Log {
	a.logOnce.Do(func() { a.log = progress.NewLog(a.Stderr, a.LogFormat == "json") })
	return a.log
}

// Fail prints the error that ends a command, and returns it in the same words.
func (a *App) Fail(err error) error {
	text := message.New("%v", err).Spell(flagName)
	a.Log().Say(progress.Error, text)
	return errors.New(text)
}

// Counter shows progress, unless a stream of output goes to the terminal meanwhile.
func (a *App) Counter(what string, total int, streaming bool) *progress.Counter {
	if a.Quiet || (streaming && a.toTerminal) {
		return nil
	}
	return progress.NewCounter(a.Log(), what, total)
}

// Stage shows that work without a count is going on, until done is called. Nothing may go to standard output meanwhile.
func (a *App) Stage(what string) (done func()) {
	if a.Quiet {
		return func() {}
	}
	return a.Log().Stage(what)
}

// During returns the result of a stage's work.
func During[T any](a *App, what string, work func() (T, error)) (T, error) {
	defer a.Stage(what)()
	return work()
}

// Interrupted says what an interrupted command has kept.
type Interrupted string

func (i Interrupted) Error() string { return string(i) }

// AdviseOnBlowUp adds advice to the error of a drift that blows up. The advice differs from command to command.
func AdviseOnBlowUp(err error, advice string) error {
	if errors.Is(err, sb.ErrBlowUp) {
		return fmt.Errorf("%w; %s", err, advice)
	}
	return err
}
