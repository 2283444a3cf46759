// Package cli holds the commands of sbirr: their flags, their messages and their tables.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/sb"
)

// The exit statuses besides 0.
const (
	exitFailed      = 1
	exitInterrupted = 130
)

// Run runs one command, and returns its exit status.
func Run(ctx context.Context, extra sb.Registry, args []string, stdout, stderr io.Writer) int {
	switch err := execute(ctx, extra, args, stdout, stderr); {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		return exitInterrupted
	}
	return exitFailed
}

// execute runs one command. If that fails, it prints the error, and returns it as it was printed.
func execute(ctx context.Context, extra sb.Registry, args []string, stdout, stderr io.Writer) error {
	a := &app{extra: extra, stdout: stdout, stderr: stderr}
	a.execute = func(ctx context.Context, args []string, log io.Writer) error {
		return execute(ctx, extra, args, log, log)
	}
	defer func(threads int) {
		if a.threads != 0 {
			runtime.GOMAXPROCS(threads)
		}
	}(runtime.GOMAXPROCS(0))
	root := rootCommand(a)
	addCompletion(a, root, args)
	root.SetArgs(append([]string{}, args...))
	err := root.ExecuteContext(ctx)
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		kept, _ := errors.AsType[interrupted](err)
		err = fmt.Errorf("interrupted; %s", cmp.Or(kept, "nothing was saved"))
	}
	return a.fail(err)
}

func rootCommand(a *app) *cobra.Command {
	root := &cobra.Command{
		Use:   "sbirr",
		Short: "Turn snapshots of a population into its trajectories and the law that moves it",
		Long: `sbirr turns snapshots of a population, in which no particle is seen twice, into its
trajectories and the law that moves it. The method is multi-marginal Schrödinger
bridges with iterative reference refinement.`,
		Example: `  sbirr demo
  sbirr fit data.csv --holdout alternate -o run
  sbirr sample run -o trajectories.csv`,
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: a.applyGlobals,
		Version:           thisBuild().String(),
	}
	root.PersistentFlags().IntVar(&a.threads, "threads", 0, "use at most `N` threads; the result is the same (default: every core)")
	root.PersistentFlags().BoolVarP(&a.quiet, "quiet", "q", false, "show no progress")
	root.PersistentFlags().StringVar(&a.logFormat, "log-format", "text", "the `FORMAT` of progress and messages: text or json")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see \"%s --help\"", err, cmd.CommandPath())
	})
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Fit:", []*cobra.Command{demoCommand(a), simulateCommand(a), inspectCommand(a), familiesCommand(a), compareCommand(a), fitCommand(a)}},
		{"Use a run:", []*cobra.Command{reportCommand(a), plotCommand(a), sampleCommand(a), evaluateCommand(a), fatesCommand(a), velocityCommand(a), growthCommand(a)}},
		{"Many runs:", []*cobra.Command{sweepCommand(a), benchCommand(a), statusCommand(a), cancelCommand(a)}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	root.AddCommand(versionCommand(a), replicateCommand(a), benchJobCommand(a), arrayElementCommand(a))
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	addHelpCommands(root)
	return root
}
