package flagset

import (
	"strings"

	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
)

// Given visits the flags that are set, and that pass a test. It never visits those that ask for help.
func Given(set *pflag.FlagSet, pass func(name string) bool, visit func(flag *pflag.Flag, values []string)) {
	set.VisitAll(func(flag *pflag.Flag) {
		if !flag.Changed || IsHelp(flag.Name) || !pass(flag.Name) {
			return
		}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			visit(flag, list.GetSlice())
		} else {
			visit(flag, []string{flag.Value.String()})
		}
	})
}

// Words returns those flags as they would be typed.
func Words(set *pflag.FlagSet, pass func(name string) bool) (words []string) {
	Given(set, pass, func(flag *pflag.Flag, values []string) {
		name := "--" + flag.Name
		switch flag.Value.Type() {
		case "bool":
			words = append(words, strings.TrimSuffix(name+"="+values[0], "=true"))
		case "stringArray":
			words = append(words, seq.Map(values, func(v string) string { return name + "=" + v })...)
		case "stringSlice", "intSlice":
			text := flag.Value.String() // a line of CSV in brackets
			words = append(words, name, text[1:len(text)-1])
		default:
			words = append(words, name, values[0])
		}
	})
	return words
}
