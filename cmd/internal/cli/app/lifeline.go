package app

import (
	"context"
	"os"

	"github.com/spf13/cobra"
)

// lifelineVariable is set by a program that drives sbirr through a pipe, as the Python package does.
const lifelineVariable = "SBIRR_STOP_ON_INPUT"

// watchLifeline stops the command, as Ctrl-C would, once standard input gives a byte or is closed. Unlike a signal, that works on Windows
// without a console, does no harm after a Ctrl-C that the process has also had, and happens by itself if the driving program is killed.
func watchLifeline(cmd *cobra.Command) error {
	if os.Getenv(lifelineVariable) == "" {
		return nil
	}
	ctx, stop := context.WithCancel(cmd.Context())
	cmd.SetContext(ctx)
	go func() {
		defer stop()
		_, _ = os.Stdin.Read(make([]byte, 1)) // whatever it returns is the sign to stop
	}()
	return os.Unsetenv(lifelineVariable) // the jobs that this command starts have no such pipe
}
