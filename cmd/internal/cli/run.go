package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/jobs/shell"
)

func printScript(ctx context.Context, a *app, f *engineFlags, b *batch.Batch) error {
	f.slurm.Tell, f.slurm.Note = a.tell, a.note
	script, err := f.slurm.Script(ctx, b)
	if err == nil {
		_, err = io.WriteString(a.stdout, script)
	}
	return err
}

// runBatch runs what is not yet done. If ended is nil, it shows a count of the tasks under the given noun.
func runBatch(ctx context.Context, a *app, f *engineFlags, b *batch.Batch, noun string, ended func(task int, earlier bool)) error {
	var engine batch.Engine = batch.Local{Program: a.execute, Jobs: f.slurm.Jobs}
	f.slurm.Tell, f.slurm.Note = a.chat, a.hint
	if f.name == "slurm" {
		engine = f.slurm
	}
	if ended == nil {
		pending := len(b.Pending())
		if pending < len(b.Tasks) {
			a.chat("%d of %d %s are already done", len(b.Tasks)-pending, len(b.Tasks), noun)
		}
		counter := a.counter(noun, pending, false)
		defer counter.Close()
		ended = func(_ int, earlier bool) {
			if !earlier {
				counter.Add(1)
			}
		}
	}
	return b.Run(ctx, engine, ended)
}

// unfinished returns an error that lists the tasks that are not done, each with its log, or nil.
func unfinished(ctx context.Context, b *batch.Batch, noun string) error {
	status, err := b.Status(ctx)
	if err != nil || status.Counts[batch.Done] == len(b.Tasks) {
		return err
	}
	return fmt.Errorf("of %d %s, %s:\n%sTo try those again, run: %s", len(b.Tasks), noun, status, troubles(status), b.Command)
}

// troubles lists the first few tasks that failed or were stopped.
func troubles(status batch.Status) string {
	const most = 10
	var lines []string
	for _, task := range status.Tasks {
		if line := fmt.Sprintf("  %s %s: %s\n", task.Name, task.Phase, printable(task.Message)); task.Phase == batch.Failed || task.Phase == batch.Stopped {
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

// detached says how to follow a job that goes on without this process.
func detached(ctx context.Context, a *app, folder, command string) error {
	message := fmt.Sprintf("the job goes on in Slurm.\n  To see how far it is: %s\n  To stop it: %s\n  To wait for it, and gather the results: %s",
		shell.Join("sbirr", "status", folder), shell.Join("sbirr", "cancel", folder), command)
	if ctx.Err() != nil {
		return interrupted(message)
	}
	a.tell("Detached; %s", message)
	return nil
}

// commandLine returns a command as it was given, but for what should not be repeated.
func commandLine(cmd *cobra.Command, args []string) string {
	words := flagWords(cmd.Flags(), func(name string) bool { return name != "detach" && name != "force" })
	return shell.Join(slices.Concat([]string{"sbirr", cmd.Name()}, args, words)...)
}
