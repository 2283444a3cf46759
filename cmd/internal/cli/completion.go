package cli

import (
	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/fitflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/runcmd"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/view/picture"
	"github.com/sbirr/sbirr/datasets"
)

// addCompletion tells the shell the words that flags take, if it is the shell that asks. Cobra keeps them for ever in a
// global table, and with them the command and its data, so each task of a sweep would otherwise stay in memory.
func addCompletion(a *app.App, root *cobra.Command, args []string) {
	if len(args) == 0 || (args[0] != cobra.ShellCompRequestCmd && args[0] != cobra.ShellCompNoDescRequestCmd) {
		return
	}
	choices := map[string][]string{
		"family": append(a.Registry().Catalog().Names(), fitflags.Auto), "solver": fitflags.SolverNames(a.Registry()),
		"engine":  {"local", "slurm"},
		"holdout": {"alternate", "none"}, "sigma": {fitflags.Auto, fitflags.PerFeature}, "from": {"all", "first", "last"},
		"space": {"fitted", "original"},
		"kind":  picture.Kinds, "table": runcmd.FateTables, "drift": runcmd.Drifts, "optimizer": {"adam", "sgd", "lbfgs"},
		"log-format": {"text", "json"}, "compensate": {datasets.CompensateAuto, datasets.CompensateOn, datasets.CompensateOff},
	}
	for _, cmd := range append(root.Commands(), root) {
		for name, words := range choices {
			directive := cobra.ShellCompDirectiveNoFileComp
			if name == "family" || name == "from" {
				directive = cobra.ShellCompDirectiveDefault
			}
			_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, directive)) // it refuses a flag that the command lacks
		}
		files := map[string]cobra.ShellCompDirective{"demo": cobra.ShellCompDirectiveNoFileComp, "simulate": cobra.ShellCompDirectiveDefault}
		if directive, ok := files[cmd.Name()]; ok {
			cmd.ValidArgsFunction = cobra.FixedCompletions(seq.Map(append(datasets.Examples(), datasets.HardExamples()...), func(e datasets.Example) string { return e.Name }),
				directive)
		}
	}
}

// addHelpCommands adds cobra's own commands, each with an example.
func addHelpCommands(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  sbirr help fit"
		case "completion":
			cmd.Example = "  source <(sbirr completion bash)"
			for _, shell := range cmd.Commands() {
				shell.Example = "  sbirr completion " + shell.Name()
			}
		}
	}
}
