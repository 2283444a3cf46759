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

// everyday is the annotation of a command whose --help is abridged, and of each flag under a title that this help still lists.
const everyday = "everyday"

// helpAll is the name of the flag that asks for the help with every flag.
const helpAll = "help-all"

func init() {
	cobra.AddTemplateFunc("flagSections", sections)
	cobra.AddTemplateFunc("abridged", abridged)
}

// UseSections makes the help of a command, and of all below it, list the flags under their titles. It also gives each --help-all,
// and adds the command that lists the flags for programs.
func UseSections(root *cobra.Command) {
	root.SetUsageTemplate(strings.NewReplacer(
		"{{.LocalFlags.FlagUsages | trimTrailingWhitespaces}}", "{{flagSections .}}",
		"{{if .HasAvailableInheritedFlags}}",
		"{{if abridged .}}\n\nThere are more flags. To see them all, run: {{.CommandPath}} --"+helpAll+"{{else if .HasAvailableInheritedFlags}}",
	).Replace(root.UsageTemplate()))
	root.AddCommand(listCommand())
	addHelpAll(root)
}

// Abridge is for a command whose help is longer than a screen of 60 lines. Its --help then lists only the flags without a title, and the
// named ones. The rest are left to --help-all. Call it once the command has all its flags.
func Abridge(cmd *cobra.Command, names ...string) {
	annotate(cmd, everyday, "true")
	for _, name := range names {
		if err := cmd.Flags().SetAnnotation(name, everyday, []string{"true"}); err != nil {
			panic(err) // a slip in the program, which any test of it meets
		}
	}
}

// FullHelp returns the command line that prints every flag of a command.
func FullHelp(cmd *cobra.Command) string {
	if cmd.Annotations[everyday] == "" {
		return cmd.CommandPath() + " --help"
	}
	return cmd.CommandPath() + " --" + helpAll
}

// IsHelp reports the name of a flag that only asks for help, and so is no setting.
func IsHelp(name string) bool { return name == "help" || name == helpAll }

// abridged reports whether the help that is being printed leaves out flags.
func abridged(cmd *cobra.Command) bool {
	return cmd.Annotations[everyday] != "" && cmd.Flags().Lookup(helpAll).Value.String() != "true"
}

// addHelpAll gives the flag to a command and to all below it. It is hidden where --help shows as much.
func addHelpAll(cmd *cobra.Command) {
	cmd.InitDefaultHelpFlag()
	cmd.Flags().Bool(helpAll, false, "help with every flag")
	flag := cmd.Flags().Lookup(helpAll)
	flag.Value, flag.Hidden = impliesHelp{flag.Value, cmd.Flags().Lookup("help").Value}, cmd.Annotations[everyday] == ""
	for _, below := range cmd.Commands() {
		addHelpAll(below)
	}
}

// impliesHelp is a switch that also turns on --help, so that cobra prints the help in place of running the command.
type impliesHelp struct {
	pflag.Value
	help pflag.Value
}

func (v impliesHelp) Set(text string) error {
	if err := v.Value.Set(text); err != nil || v.String() != "true" {
		return err
	}
	return v.help.Set("true")
}

func annotate(cmd *cobra.Command, key, value string) {
	if cmd.Annotations == nil {
		cmd.Annotations = map[string]string{}
	}
	cmd.Annotations[key] = value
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
	if !slices.Contains(strings.Split(cmd.Annotations[section], "\n"), title) {
		annotate(cmd, section, cmd.Annotations[section]+"\n"+title)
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
			listed := title == "" || flag.Annotations[everyday] != nil || !abridged(cmd)
			if listed && strings.Join(flag.Annotations[section], "") == title {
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
