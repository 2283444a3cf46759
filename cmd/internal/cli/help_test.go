package cli

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
)

// eachCommand visits those that a user can see, each with the words that call it.
func eachCommand(cmd *cobra.Command, visit func(cmd *cobra.Command, words string)) {
	if !cmd.Hidden {
		visit(cmd, strings.TrimPrefix(cmd.CommandPath(), "sbirr"))
	}
	for _, below := range cmd.Commands() {
		eachCommand(below, visit)
	}
}

func TestEveryHelpFitsAScreenAndHelpAllNamesEveryFlag(t *testing.T) {
	const screen = 60
	eachCommand(rootCommand(&app.App{}), func(cmd *cobra.Command, words string) {
		help, all := succeed(t, words+" --help").stdout, succeed(t, words+" --help-all").stdout
		if lines := strings.Count(help, "\n"); lines > screen {
			t.Errorf("%s --help has %d lines; shorten it with flagset.Abridge", cmd.CommandPath(), lines)
		}
		if help != all && !strings.HasSuffix(help, cmd.CommandPath()+" --help-all\n") {
			t.Errorf("%s --help leaves out flags, and does not end by pointing to --help-all", cmd.CommandPath())
		}
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			listed := regexp.MustCompile(`(?m)^  (-\w, |    )--` + flag.Name + ` `).MatchString(all)
			if !listed && flag.Name != "help-all" {
				t.Errorf("%s --help-all lacks --%s", cmd.CommandPath(), flag.Name)
			}
		})
	})
	contains(t, succeed(t, "fit --help").stdout, "--condition COLUMN", "--batch COLUMN", "--seed N")
	contains(t, call(t.Context(), "fit --dsb-steps x").stderr, `see "sbirr fit --help-all"`)
}

func TestTheFlagsOfHelpAreNoSettings(t *testing.T) {
	t.Chdir(t.TempDir())
	succeed(t, "simulate vortex --particles 5 --times 0,1 -o data.csv")
	const fit = "fit data.csv --family brownian --sigma 0.1 --no-report --resume -o run"
	succeed(t, fit+" --help-all=false --help=false")
	if saved := read(t, "run/config.json") + read(t, "run/summary.json"); strings.Contains(saved, `"help`) {
		t.Errorf("the run has saved %s", saved)
	}
	contains(t, succeed(t, fit).stderr, "already finished")
	write(t, "help.json", `{"data": "data.csv", "help-all": true}`)
	refused(t, "fit --config help.json -o new", `"help-all" is no setting`)
}

func TestEveryHelpHasAnExampleAndTheShellIsToldTheChoices(t *testing.T) {
	eachCommand(rootCommand(&app.App{}), func(_ *cobra.Command, words string) {
		contains(t, succeed(t, words+" --help").stdout, "Examples:")
	})
	first, _, _ := strings.Cut(strings.SplitN(succeed(t, "fit --help").stdout, "\nFlags:\n", 2)[1], "\n\n")
	if count := len(regexp.MustCompile(`(?m)^ +(-\w, )?--`).FindAllString(first, -1)); count > 12 {
		t.Errorf("fit lists %d flags first", count)
	}
	contains(t, first, "--holdout", "--pca")
	contains(t, succeed(t, "--help").stdout, "Start here: demo")
	contains(t, succeed(t, "__complete fit --dsb-c").stdout, "--dsb-cold")
	contains(t, succeed(t, "__complete fit --solver g").stdout, "coupling gp dsb")
	contains(t, succeed(t, "completion bash").stdout, "__start_sbirr")
	contains(t, succeed(t, "version").stdout, "sbirr ", "run format")
}
