package flagset

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// helpWidth is where the help's lines wrap.
const helpWidth = 100

const (
	mainFlags   = "{{.LocalFlags.FlagUsages | trimTrailingWhitespaces}}"
	globalFlags = "{{if .HasAvailableInheritedFlags}}"
)

// ListApart gives a command the flags that add declares, and lists them in its help under their own title.
func ListApart(cmd *cobra.Command, title string, add func(*pflag.FlagSet)) {
	group := pflag.NewFlagSet(title, pflag.ContinueOnError)
	group.SortFlags = false
	add(group)
	section := "\n\n" + title + ":\n" + strings.TrimRight(group.FlagUsagesWrapped(helpWidth), "\n")
	group.VisitAll(func(flag *pflag.Flag) { flag.Hidden = true })
	cmd.Flags().AddFlagSet(group)
	template := strings.Replace(cmd.UsageTemplate(), mainFlags,
		fmt.Sprintf("{{.LocalFlags.FlagUsagesWrapped %d | trimTrailingWhitespaces}}", helpWidth), 1)
	cmd.SetUsageTemplate(strings.Replace(template, globalFlags, section+globalFlags, 1))
}

// The help of flags that several commands have.
const (
	OutputHelp = "write to `FILE`: .csv, .csv.gz or .parquet (default: standard output)"
	JSONHelp   = "print JSON in place of the text"
	SeedHelp   = "the seed `N` of all randomness"
	SeedsHelp  = "the `SEEDS`: a list or a range, as in 3,7 or 1-10; or a count N, for 0 to N-1"
)
