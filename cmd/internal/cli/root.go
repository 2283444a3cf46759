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

	"github.com/sbirr/sbirr/cmd/internal/cli/progress"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/solvers"
	"github.com/sbirr/sbirr/train"
)

// The exit statuses besides 0.
const (
	exitFailed      = 1
	exitInterrupted = 130
)

// interrupted says what an interrupted command has kept.
type interrupted string

func (i interrupted) Error() string { return string(i) }

// app is what all commands share.
type app struct {
	extra          sb.Registry // a user's own families and solvers
	stdout, stderr io.Writer
	threads        int
	quiet          bool
	logFormat      string
}

func (a *app) registry() sb.Registry {
	return sb.Registry{Families: a.extra.Families, Solvers: append(solvers.Builtin(), a.extra.Solvers...)}
}

// say writes a line to standard error. An option of the library among the arguments is shown as its flag.
func (a *app) say(kind progress.Kind, format string, args ...any) {
	progress.Say(a.log(), kind, message.New(format, args...).Spell(flagName))
}

// tell writes a plain line for the user.
func (a *app) tell(format string, args ...any) { a.say(progress.Message, format, args...) }

// note says what was assumed or left out.
func (a *app) note(format string, args ...any) { a.say(progress.Note, format, args...) }

// warn says why a result may mislead.
func (a *app) warn(format string, args ...any) { a.say(progress.Warning, format, args...) }

// chat is tell, unless --quiet is given.
func (a *app) chat(format string, args ...any) {
	if !a.quiet {
		a.tell(format, args...)
	}
}

// hint is note, unless --quiet is given.
func (a *app) hint(format string, args ...any) {
	if !a.quiet {
		a.note(format, args...)
	}
}

func (a *app) log() io.Writer {
	if a.logFormat == "json" {
		return progress.JSON{Writer: a.stderr}
	}
	return a.stderr
}

// applyGlobals acts on the flags of every command.
func (a *app) applyGlobals(cmd *cobra.Command, _ []string) error {
	if a.logFormat != "text" && a.logFormat != "json" {
		return fmt.Errorf("--log-format is %q; choose text or json", a.logFormat)
	}
	if cmd.Flags().Changed("threads") && (a.threads < 1 || a.threads > 4096) {
		return fmt.Errorf("--threads is %d; give 1 to 4096, or leave it out to use every core", a.threads)
	}
	runtime.GOMAXPROCS(a.threads)
	return nil
}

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
	defer func(threads int) {
		if a.threads != 0 {
			runtime.GOMAXPROCS(threads)
		}
	}(runtime.GOMAXPROCS(0))
	root := a.root()
	a.addCompletion(root, args)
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

// fail prints the error that ends a command, and returns it in the same words.
func (a *app) fail(err error) error {
	text := message.New("%v", err).Spell(flagName)
	progress.Say(a.log(), progress.Error, text)
	return errors.New(text)
}

func (a *app) root() *cobra.Command {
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
		{"Fit:", []*cobra.Command{a.demo(), a.simulate(), a.inspect(), a.families(), a.compare(), a.fit()}},
		{"Use a run:", []*cobra.Command{a.report(), a.plot(), a.sample(), a.evaluate(), a.fates(), a.velocity(), a.growth()}},
		{"Many runs:", []*cobra.Command{a.sweep(), a.bench(), a.status(), a.cancel()}},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	root.AddCommand(a.version(), a.replicate(), a.benchJob(), a.arrayElement())
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	addHelpCommands(root)
	return root
}

// takes checks the number of a command's arguments.
func takes(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("%s takes %s, but got %q; the usage is: %s", cmd.Name(), what, args, cmd.UseLine())
		}
		return nil
	}
}

// withCure adds to an error of the library the flag that cures it.
func withCure(err error) error {
	switch {
	case errors.Is(err, train.ErrDiverged) && errors.Is(err, dsb.ErrNetwork):
		return fmt.Errorf("%w with --dsb-learning-rate", err)
	case errors.Is(err, train.ErrDiverged):
		return fmt.Errorf("%w with --learning-rate", err)
	}
	return err
}

// onBlowUp adds a cure to a drift that blows up, which differs from command to command.
func onBlowUp(err error, cure string) error {
	if errors.Is(err, sb.ErrBlowUp) {
		return fmt.Errorf("%w; %s", err, cure)
	}
	return err
}
