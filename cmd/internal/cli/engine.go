package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/jobs/shell"
)

// engineFlags say where many fits run, and mean the same in every command.
type engineFlags struct {
	set    *pflag.FlagSet
	name   string
	slurm  batch.Slurm
	dryRun bool
}

// engineFlagNames are those that add declares. All but the first two are Slurm's.
var engineFlagNames = []string{"engine", "jobs", "partition", "account", "time-limit", "memory", "cpus", "array-size", "sbatch", "detach", "dry-run"}

func (f *engineFlags) add(cmd *cobra.Command, title string) {
	f.set = cmd.Flags()
	listApart(cmd, title, func(set *pflag.FlagSet) {
		s := &f.slurm
		set.StringVar(&f.name, "engine", "local", "where the fits run, by `name`: local, on this machine's cores; or slurm, as one job array over a shared folder")
		set.IntVar(&s.Jobs, "jobs", 0, "run at most `N` at once (default: one for each core, but 1 for bench; with slurm, no limit)")
		set.StringVar(&s.Partition, "partition", "", "slurm: the partition's `NAME`")
		set.StringVar(&s.Account, "account", "", "slurm: the account's `NAME`")
		set.StringVar(&s.Time, "time-limit", "", "slurm: the `TIME` limit of an element of the array, such as 30 (minutes) or 2:00:00")
		set.StringVar(&s.Memory, "memory", "", "slurm: the memory `SIZE` of an element, such as 2G")
		set.IntVar(&s.CPUs, "cpus", 1, "slurm: `N` CPUs for an element")
		set.IntVar(&s.ArraySize, "array-size", 0, "slurm: at most `N` elements, each of which then runs several fits (default: the cluster's limit)")
		set.StringArrayVar(&s.Options, "sbatch", nil, "slurm: one more `OPTION` of sbatch, as in --sbatch=--qos=long; may be repeated")
		set.BoolVar(&s.Detach, "detach", false, "slurm: submit, and do not wait")
		set.BoolVar(&f.dryRun, "dry-run", false, "slurm: print the script, and do nothing else")
	})
}

func (f *engineFlags) check() error {
	if f.name != "local" && f.name != "slurm" {
		return fmt.Errorf("--engine is %q; choose local or slurm", f.name)
	}
	err := cmp.Or(onlyFor(f.set, f.name == "slurm", "--engine slurm", engineFlagNames[2:]...), positive(f.set, "jobs", "cpus", "array-size"), f.slurm.Check())
	f.dryRun = f.dryRun && f.set.Changed("dry-run")
	return err
}

// program runs a task in this process.
func (a *app) program(ctx context.Context, args []string, log io.Writer) error {
	return execute(ctx, a.extra, args, log, log)
}

func (a *app) printScript(ctx context.Context, f *engineFlags, b *batch.Batch) error {
	f.slurm.Tell, f.slurm.Note = a.tell, a.note
	script, err := f.slurm.Script(ctx, b)
	if err == nil {
		_, err = io.WriteString(a.stdout, script)
	}
	return err
}

// runBatch runs what is not yet done. If ended is nil, it shows a count of the tasks under the given noun.
func (a *app) runBatch(ctx context.Context, f *engineFlags, b *batch.Batch, noun string, ended func(task int, earlier bool)) error {
	var engine batch.Engine = batch.Local{Program: a.program, Jobs: f.slurm.Jobs}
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
func (a *app) detached(ctx context.Context, folder, command string) error {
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
