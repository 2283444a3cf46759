package cli

import (
	"context"
	"fmt"
	"io"
	"math"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/solvers"
)

// app is what all commands share.
type app struct {
	extra          sb.Registry // a user's own families and solvers
	stdout, stderr io.Writer
	threads        int
	quiet          bool
	logFormat      string
	// execute runs another command in this process, as a task of a batch.
	execute func(ctx context.Context, args []string, log io.Writer) error
}

func (a *app) registry() sb.Registry {
	return sb.Registry{Families: a.extra.Families, Solvers: append(solvers.Builtin(), a.extra.Solvers...)}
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

// takes checks the number of a command's arguments.
func takes(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("%s takes %s, but got %q; the usage is: %s", cmd.Name(), what, args, cmd.UseLine())
		}
		return nil
	}
}

var takesData = takes(1, math.MaxInt, "a data file, or several")
