package message

import (
	"errors"
	"fmt"
	"testing"
)

func TestOnlyOptionsAreRenamed(t *testing.T) {
	cause := errors.New("no time")
	inner := Errorf("%w in %q; %v", cause, "Options.Time", New("name it with %v", Time))
	err := errors.Join(fmt.Errorf("Options.Time.csv: %w", inner), Errorf("or %v", TimeTable))

	const inGo = "Options.Time.csv: no time in \"Options.Time\"; name it with Options.Time\nor Options.TimeTable"
	if err.Error() != inGo || !errors.Is(err, cause) {
		t.Errorf("got %q", err)
	}
	flags := map[Option]string{Time: "--time", TimeTable: "--time-table"}
	const asFlags = "Options.Time.csv: no time in \"Options.Time\"; name it with --time\nor --time-table"
	if got := New("%v", err).Spell(func(o Option) string { return flags[o] }); got != asFlags {
		t.Errorf("got %q", got)
	}
}
