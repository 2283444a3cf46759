package app

import (
	"context"
	"fmt"
	"io"
	"math"
	"runtime"
	"sync"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/progress"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/solvers"
)

// App is what all commands share.
type App struct {
	Extra          sb.Registry // a user's own families and solvers
	Stdout, Stderr io.Writer
	Threads        int
	Quiet          bool
	LogFormat      string
	// Execute runs another command in this process, as a task of a batch.
	Execute func(ctx context.Context, args []string, log io.Writer) error

	log        *progress.Log
	logOnce    sync.Once
	worked     func() // ends the outermost stage
	toTerminal bool   // standard output goes to one
}

// Registry returns the built-in solvers, and the user's own families and solvers.
func (a *App) Registry() sb.Registry {
	return sb.Registry{Families: a.Extra.Families, Solvers: append(solvers.Builtin(), a.Extra.Solvers...), Estimators: a.Extra.Estimators}
}

// ApplyGlobals acts on the flags of every command. The caller must Close the App.
func (a *App) ApplyGlobals(cmd *cobra.Command, _ []string) error {
	if a.LogFormat != "text" && a.LogFormat != "json" {
		return fmt.Errorf("--log-format is %q; choose text or json", a.LogFormat)
	}
	if cmd.Flags().Changed("threads") && (a.Threads < 1 || a.Threads > 4096) {
		return fmt.Errorf("--threads is %d; give 1 to 4096, or leave it out to use every core", a.Threads)
	}
	runtime.GOMAXPROCS(a.Threads)
	a.toTerminal = progress.IsTerminal(a.Stdout)
	a.work()
	return watchLifeline(cmd)
}

// Takes checks the number of a command's arguments.
func Takes(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return fmt.Errorf("%s takes %s, but got %q; the usage is: %s", cmd.Name(), what, args, cmd.UseLine())
		}
		return nil
	}
}

// TakesData checks the arguments of a command that reads data files.
var TakesData = Takes(1, math.MaxInt, "a data file, or several")
