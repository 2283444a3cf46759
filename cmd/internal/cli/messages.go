package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/sbirr/sbirr/cmd/internal/cli/progress"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/sb"
)

// say writes a line to standard error. An option of the library among the arguments is shown as its flag.
func (a *app) say(kind progress.Kind, format string, args ...any) {
	progress.Say(a.log(), kind, message.New(format, args...).Spell(flagName))
}

// tell writes a plain line for the user.
func (a *app) tell(format string, args ...any) { a.say(progress.Message, format, args...) }

// note says what was assumed or left out.
func (a *app) note(format string, args ...any) { a.say(progress.Note, format, args...) }

// warn says why a result may mislead.
func (a *app) warn(format string, args ...any) { a.say(progress.Warning, format, args...) }

// chat is tell, unless --quiet is given.
func (a *app) chat(format string, args ...any) {
	if !a.quiet {
		a.tell(format, args...)
	}
}

// hint is note, unless --quiet is given.
func (a *app) hint(format string, args ...any) {
	if !a.quiet {
		a.note(format, args...)
	}
}

func (a *app) log() io.Writer {
	if a.logFormat == "json" {
		return progress.JSON{Writer: a.stderr}
	}
	return a.stderr
}

// fail prints the error that ends a command, and returns it in the same words.
func (a *app) fail(err error) error {
	text := message.New("%v", err).Spell(flagName)
	progress.Say(a.log(), progress.Error, text)
	return errors.New(text)
}

// counter shows progress, unless a stream of output goes to the terminal meanwhile.
func (a *app) counter(what string, total int, streaming bool) *progress.Counter {
	if a.quiet || (streaming && progress.IsTerminal(a.stdout)) {
		return nil
	}
	return progress.NewCounter(a.log(), what, total)
}

// interrupted says what an interrupted command has kept.
type interrupted string

func (i interrupted) Error() string { return string(i) }

// onBlowUp adds a cure to a drift that blows up, which differs from command to command.
func onBlowUp(err error, cure string) error {
	if errors.Is(err, sb.ErrBlowUp) {
		return fmt.Errorf("%w; %s", err, cure)
	}
	return err
}
