// Package message holds notes and errors that mention an option. The option stays a typed value within them, so
// that a Go program reads the name of a field, and the command line that of a flag.
package message

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Message is text whose arguments may be Options, other Messages, or errors that hold either.
type Message struct {
	text   string
	format string
	args   []any
}

// New formats a message as fmt.Sprintf does.
func New(format string, args ...any) Message {
	return Message{text: fmt.Sprintf(format, args...), format: format, args: args}
}

// String returns the text with the options' names in Go.
func (m Message) String() string { return m.text }

// Spell returns the text with another name for each option.
func (m Message) Spell(name func(Option) string) string {
	args := slices.Clone(m.args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case Option:
			args[i] = name(arg)
		case Message:
			args[i] = arg.Spell(name)
		case error:
			args[i] = errors.New(spellError(arg, name))
		}
	}
	return fmt.Errorf(m.format, args...).Error() // not Sprintf, because the format of an error may hold %w
}

// optionError is an error that keeps its message.
type optionError struct {
	error
	message Message
}

func (e *optionError) Unwrap() error { return e.error }

// Errorf is fmt.Errorf for an error that mentions an Option.
func Errorf(format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	return &optionError{err, Message{text: err.Error(), format: format, args: args}}
}

// spellError follows the chain of wrapped errors. A wrapper keeps its own words, around those of what it wraps.
func spellError(err error, name func(Option) string) string {
	var wrapped []error
	switch err := err.(type) { //nolint:errorlint // each link of the chain is visited in turn
	case *optionError:
		return err.message.Spell(name)
	case interface{ Unwrap() error }:
		wrapped = []error{err.Unwrap()}
	case interface{ Unwrap() []error }:
		wrapped = err.Unwrap()
	}
	text := err.Error()
	for _, inner := range wrapped {
		if inner != nil {
			text = strings.Replace(text, inner.Error(), spellError(inner, name), 1)
		}
	}
	return text
}
