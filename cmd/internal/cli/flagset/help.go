package flagset

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// helpWidth is where the help's lines wrap.
const helpWidth = 100

// section is the annotation of a flag that has the title to list it under, and of a command that has all its titles in order, a line each.
const section = "section"

func init() { cobra.AddTemplateFunc("flagSections", sections) }

// UseSections makes the help of a command, and of all below it, list the flags under their titles.
func UseSections(root *cobra.Command) {
	root.SetUsageTemplate(strings.Replace(root.UsageTemplate(), "{{.LocalFlags.FlagUsages | trimTrailingWhitespaces}}", "{{flagSections .}}", 1))
}

// ListApart gives a command the flags that add declares, and lists them in its help under their own title.
func ListApart(cmd *cobra.Command, title string, add func(*pflag.FlagSet)) {
	group := pflag.NewFlagSet(title, pflag.ContinueOnError)
	group.SortFlags, cmd.Flags().SortFlags = false, false
	add(group)
	cmd.Flags().AddFlagSet(group)
	group.VisitAll(func(flag *pflag.Flag) { ListUnder(cmd, title, flag.Name) })
}

// ListUnder moves those of the named flags that a command has under a title, or for "" among the first. Titles come in the order of their first use.
func ListUnder(cmd *cobra.Command, title string, names ...string) {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	if !slices.Contains(strings.Split(cmd.Annotations[section], "\n"), title) {
		cmd.Annotations[section] += "\n" + title
	}
	for _, name := range names {
		_ = cmd.Flags().SetAnnotation(name, section, []string{title}) // it refuses a flag that the command lacks
	}
}

func sections(cmd *cobra.Command) (text string) {
	for _, title := range strings.Split(cmd.Annotations[section], "\n") {
		group := pflag.NewFlagSet(title, pflag.ContinueOnError)
		group.SortFlags = false
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			if strings.Join(flag.Annotations[section], "") == title {
				group.AddFlag(flag)
			}
		})
		if title != "" && group.HasFlags() {
			text += "\n\n" + title + ":\n"
		}
		text += strings.TrimRight(group.FlagUsagesWrapped(helpWidth), "\n")
	}
	return text
}

// The help of flags that several commands have.
const (
	OutputHelp = "write to `FILE`: .csv, .csv.gz or .parquet (default: standard output)"
	JSONHelp   = "print JSON in place of the text"
	SeedHelp   = "the seed `N` of all randomness"
	SeedsHelp  = "the `SEEDS`: a list or a range, as in 3,7 or 1-10; or a count N, for 0 to N-1"
)
