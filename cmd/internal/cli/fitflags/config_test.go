package fitflags

import (
	"testing"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/inputflags"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
)

func FuzzConfig(f *testing.F) {
	f.Add(`{"data": ["a.csv"], "family": "a+b.txt", "widths": [3, 4], "sigma": [0.1, 2], "normalize": true, "time_map": "a=1"}`)
	f.Fuzz(func(t *testing.T, text string) {
		cmd, flags := &cobra.Command{}, &Flags{}
		flags.AddOutput(cmd, "")
		flags.AddMain(cmd, sb.Registry{}, Auto, "none")
		new(inputflags.Flags).Add(cmd)
		flags.AddRun(cmd)
		if c, err := parseConfig(text); err == nil && len(text) < 500 {
			if files, err := c.apply(cmd.Flags(), "folder"); err == nil {
				testkit.Must(ConfigOf(cmd.Flags(), files))(t)
			}
		}
	})
}
