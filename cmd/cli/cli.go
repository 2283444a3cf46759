// Package cli is the sbirr command line, for a build that adds families and solvers of its own:
//
//	func main() {
//		cli.Main(sb.Registry{Families: []families.Family{Logistic{}}})
//	}
package cli

import (
	"context"
	"io"
	"os"
	"os/signal"
	"syscall"

	commands "github.com/sbirr/sbirr/cmd/internal/cli"
	"github.com/sbirr/sbirr/internal/memory"
	"github.com/sbirr/sbirr/sb"
)

// Main runs the command line on the process's arguments, with extra beside the built-in families and
// solvers, and exits. Ctrl-C stops the work; a second one ends the process at once.
func Main(extra sb.Registry) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	os.Exit(Run(ctx, extra, os.Args[1:], os.Stdout, os.Stderr))
}

// Run is Main for given arguments and outputs. It returns the exit status.
func Run(ctx context.Context, extra sb.Registry, args []string, stdout, stderr io.Writer) int {
	defer memory.Spare()()
	return commands.Run(ctx, extra, args, stdout, stderr)
}
