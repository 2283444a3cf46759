package engine

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/jobs/shell"
)

// PrintScript prints the batch's Slurm script, for --dry-run.
func PrintScript(ctx context.Context, a *app.App, f *Flags, b *batch.Batch) error {
	f.Slurm.Tell, f.Slurm.Note = a.Tell, a.Note
	script, err := f.Slurm.Script(ctx, b)
	if err == nil {
		_, err = io.WriteString(a.Stdout, script)
	}
	return err
}

// Run runs what is not yet done. If ended is nil, it shows a count of the tasks under the given noun.
func Run(ctx context.Context, a *app.App, f *Flags, b *batch.Batch, noun string, ended func(task int, earlier bool)) error {
	var engine batch.Engine = batch.Local{Program: a.Execute, Jobs: f.Slurm.Jobs}
	f.Slurm.Tell, f.Slurm.Note = a.Chat, a.Hint
	if f.Name == "slurm" {
		engine = f.Slurm
	}
	b.Unlocked = func() { a.Note("this file system has no locks, so nothing keeps a second command out of %s", b.Folder) }
	if ended == nil {
		pending := len(b.Pending())
		if pending < len(b.Tasks) {
			a.Chat("%d of %d %s are already done", len(b.Tasks)-pending, len(b.Tasks), noun)
		}
		counter := a.Counter(noun, pending, false)
		defer counter.Close()
		ended = func(_ int, earlier bool) {
			if !earlier {
				counter.Add(1)
			}
		}
	}
	return b.Run(ctx, engine, ended)
}

// Unfinished returns an error that lists the tasks that are not done, each with its log, or nil.
func Unfinished(ctx context.Context, b *batch.Batch, noun string) error {
	status, err := b.Status(ctx)
	if err != nil || status.Counts[batch.Done] == len(b.Tasks) {
		return err
	}
	return fmt.Errorf("of %d %s, %s:\n%sTo try those again, run: %s", len(b.Tasks), noun, status, Troubles(status), b.Command)
}

// Troubles lists the first few tasks that failed or were stopped.
func Troubles(status batch.Status) string {
	const most = 10
	var lines []string
	for _, task := range status.Tasks {
		if task.Phase == batch.Failed || task.Phase == batch.Stopped {
			line := fmt.Sprintf("  %s %s: %s\n", task.Name, task.Phase, page.Printable(task.Message))
			if task.Log != "" {
				line += "    its log is " + task.Log + "\n"
			}
			lines = append(lines, line)
		}
	}
	if len(lines) > most {
		lines = append(lines[:most], fmt.Sprintf("  and %d more, which sbirr status --json lists\n", len(lines)-most))
	}
	return strings.Join(lines, "")
}

// Detached says how to follow a job that goes on without this process.
func Detached(ctx context.Context, a *app.App, folder, command string) error {
	message := fmt.Sprintf("the job goes on in Slurm.\n  To see how far it is: %s\n  To stop it: %s\n  To wait for it, and gather the results: %s",
		shell.Join("sbirr", "status", folder), shell.Join("sbirr", "cancel", folder), command)
	if ctx.Err() != nil {
		return app.Interrupted(message)
	}
	a.Tell("Detached; %s", message)
	return nil
}

// CommandLine returns a command as it was given, but for what should not be repeated.
func CommandLine(cmd *cobra.Command, args []string) string {
	words := flagset.Words(cmd.Flags(), func(name string) bool { return name != "detach" && name != "force" })
	return shell.Join(slices.Concat([]string{"sbirr", cmd.Name()}, args, words)...)
}
