package flagset

import (
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/pflag"
)

// Positive reports the first of the given flags that is set to anything but a positive number.
func Positive(set *pflag.FlagSet, names ...string) error {
	for _, name := range names {
		flag := set.Lookup(name)
		if v, err := strconv.ParseFloat(flag.Value.String(), 64); flag.Changed && (err != nil || !(v > 0) || math.IsInf(v, 0)) {
			return fmt.Errorf("--%s is %s; it must be a positive number", name, flag.Value)
		}
	}
	return nil
}

// OnlyFor refuses flags that would have no effect, unless they apply. It unsets those that are marked optional.
func OnlyFor(set *pflag.FlagSet, applies bool, what string, names ...string) error {
	for _, name := range names {
		if flag := set.Lookup(name); flag != nil && flag.Changed && !applies {
			if flag.Annotations[optional] == nil {
				return fmt.Errorf("--%s applies only to %s; choose that, or leave the flag out", name, what)
			}
			flag.Changed = false
		}
	}
	return nil
}

// Idle returns a warning for each of the named flags that is given although it is idle. Unlike OnlyFor, it lets the command go on.
func Idle(set *pflag.FlagSet, idle bool, why string, names ...string) (warnings []string) {
	for _, name := range names {
		flag := set.Lookup(name)
		if switchedOff := flag.Value.Type() == "bool" && flag.Value.String() == "false"; idle && flag.Changed && !switchedOff {
			warnings = append(warnings, fmt.Sprintf("--%s had no effect, because %s", name, why))
		}
	}
	return warnings
}

const optional = "optional"

// MarkOptional lets OnlyFor drop a flag that does not apply, in place of refusing it.
func MarkOptional(flag *pflag.Flag) { flag.Annotations = map[string][]string{optional: {}} }
