// Package cli puts the commands of sbirr together. The packages under it parse flags, call the library and print.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/fitcmd"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/jobcmd"
	"github.com/sbirr/sbirr/cmd/internal/cli/runcmd"
	"github.com/sbirr/sbirr/sb"
)

// The exit statuses besides 0.
const (
	exitFailed      = 1
	exitInterrupted = 130
)

// The help lists the commands as they are added, from those that matter most. Cobra has no setting for that but a global one.
func init() { cobra.EnableCommandSorting = false }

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
	a := &app.App{Extra: extra, Stdout: stdout, Stderr: stderr}
	a.Execute = func(ctx context.Context, args []string, log io.Writer) error {
		return execute(ctx, extra, args, log, log)
	}
	defer func(threads int) {
		if a.Threads != 0 {
			runtime.GOMAXPROCS(threads)
		}
	}(runtime.GOMAXPROCS(0))
	root := rootCommand(a)
	addCompletion(a, root, args)
	root.SetArgs(append([]string{}, args...))
	err := root.ExecuteContext(ctx)
	if a.Close(); err == nil {
		return nil
	}
	if ctx.Err() != nil {
		kept, _ := errors.AsType[app.Interrupted](err)
		err = fmt.Errorf("interrupted; %w", cmp.Or(kept, "nothing was saved"))
	}
	return a.Fail(err)
}

func rootCommand(a *app.App) *cobra.Command {
	root := &cobra.Command{
		Use:   "sbirr",
		Short: "Turn snapshots of a population into its trajectories and the law that moves it",
		Long: `sbirr turns snapshots of a population, in which no particle is seen twice, into its
trajectories and the law that moves it. The method is multi-marginal Schrödinger
bridges with iterative reference refinement.`,
		Example: `  sbirr demo
  sbirr fit data.csv --holdout alternate -o run
  sbirr explain run
  sbirr sample run -o trajectories.csv`,
		SilenceErrors:     true,
		SilenceUsage:      true,
		PersistentPreRunE: a.ApplyGlobals,
		Version:           thisBuild().String(),
	}
	root.PersistentFlags().IntVar(&a.Threads, "threads", 0, "use at most `N` threads; the result is the same (default: every core)")
	root.PersistentFlags().BoolVarP(&a.Quiet, "quiet", "q", false, "show no progress")
	root.PersistentFlags().StringVar(&a.LogFormat, "log-format", "text", "the `FORMAT` of progress and messages: text or json")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %q", err, flagset.FullHelp(cmd))
	})
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Start here:", []*cobra.Command{fitcmd.Demo(a), fitcmd.Inspect(a), fitcmd.Fit(a)}},
		{"Ask a run:", []*cobra.Command{runcmd.Explain(a), runcmd.Fates(a), runcmd.Sample(a), runcmd.Plot(a), runcmd.Export(a)}},
		{
			"More from a run:", []*cobra.Command{
				runcmd.Report(a), runcmd.Evaluate(a), runcmd.Velocity(a), runcmd.Growth(a), runcmd.Density(a),
			},
		},
		{"Choose a family, or plan a study:", []*cobra.Command{fitcmd.Families(a), fitcmd.Compare(a), fitcmd.Simulate(a)}},
		{"Many runs:", []*cobra.Command{jobcmd.Sweep(a), jobcmd.Status(a), jobcmd.Cancel(a), jobcmd.Bench(a)}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	root.AddCommand(versionCommand(a), fitcmd.Replicate(a), jobcmd.BenchJob(), jobcmd.DriftJob(a), jobcmd.ArrayElement(a))
	root.SetOut(a.Stdout)
	root.SetErr(a.Stderr)
	addHelpCommands(root)
	flagset.UseSections(root)
	return root
}
