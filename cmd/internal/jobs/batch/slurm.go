package batch

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sbirr/sbirr/cmd/internal/jobs/shell"
	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
)

// ErrDetached says that the tasks were left to Slurm.
var ErrDetached = errors.New("the tasks are with Slurm")

// ElementCommand is the command of sbirr that must call RunElement, with a folder and a number for its arguments.
const ElementCommand = "array-element"

const programFile, scriptFile = "sbirr", "job.sh"

// Slurm runs tasks as one job array. If they outnumber the elements that an array may have, each element runs several in turn.
type Slurm struct {
	Partition, Account, Time, Memory string
	CPUs                             int      // of each element
	Jobs                             int      // elements at once; 0 leaves that to the cluster
	ArraySize                        int      // the most elements; 0 asks the cluster
	Options                          []string // of sbatch, as the user typed them
	Detach                           bool
	Tell, Note                       func(format string, args ...any) // write a plain line, and a note

	attached string // the job that is already at work
}

// Check reports a setting that would not stay one option of the script.
func (s Slurm) Check() error {
	for _, value := range append([]string{s.Partition, s.Account, s.Time, s.Memory}, s.Options...) {
		if strings.ContainsAny(value, "\r\n\x00") {
			return fmt.Errorf("%q has a line break, which no option of sbatch can hold; remove it", value)
		}
	}
	for _, option := range s.Options {
		if !strings.HasPrefix(option, "-") {
			return fmt.Errorf("--sbatch has %q, which is no option; write it as in --sbatch=--qos=long", option)
		}
		name, _, _ := strings.Cut(strings.Fields(option)[0], "=")
		if slices.Contains([]string{"--array", "-a", "--job-name", "-J", "--output", "-o", "--wrap", "--wait", "-W", "--clusters", "-M"},
			name) {
			return fmt.Errorf("--sbatch has %s, with which sbirr would lose track of its tasks; leave it out", name)
		}
	}
	return nil
}

// elements returns how many an array for so many tasks has. Without Slurm at hand, it returns an error and Slurm's default.
func (s Slurm) elements(ctx context.Context, tasks int) (int, error) {
	config, err := slurmCommand(ctx, "scontrol", "show", "config")
	most := 1001
	for i, pattern := range []string{`(?m)^MaxArraySize\s*=\s*(\d+)`, `max_array_tasks=(\d+)`} {
		if found := regexp.MustCompile(pattern).FindStringSubmatch(config); found != nil {
			if limit, _ := strconv.Atoi(found[1]); i == 0 || limit < most {
				most = limit
			}
		}
	}
	if most == 0 {
		return 1, errors.New("this cluster allows no job arrays, for its MaxArraySize is 0; ask for a node, and use --engine local there")
	}
	return min(tasks, most, cmp.Or(s.ArraySize, most)), err
}

// Script returns what would be submitted.
func (s Slurm) Script(ctx context.Context, b *Batch) (string, error) {
	elements, err := s.elements(ctx, max(1, len(b.Pending())))
	if err != nil {
		s.Note("the array's size is a guess, for %v", err)
	}
	return s.script(b, elements)
}

func (s Slurm) script(b *Batch, elements int) (string, error) {
	if strings.ContainsAny(b.Folder, "\\\r\n") {
		return "", fmt.Errorf("the path %q has a backslash or a line break, which Slurm cannot take for a log; choose another folder with -o",
			b.Folder)
	}
	lines := []string{"#!/bin/sh"}
	option := func(name, value string) {
		if strings.ContainsAny(value, " \t'\"#\\") {
			value = `"` + strings.NewReplacer(`"`, `\"`, `\`, `\\`).Replace(value) + `"`
		}
		if value != "" {
			lines = append(lines, "#SBATCH --"+name+"="+value)
		}
	}
	array := fmt.Sprint("0-", elements-1)
	if s.Jobs > 0 {
		array += fmt.Sprint("%", s.Jobs)
	}
	option("array", array)
	option("cpus-per-task", fmt.Sprint(max(s.CPUs, 1)))
	option("partition", s.Partition)
	option("account", s.Account)
	option("time", s.Time)
	option("mem", s.Memory)
	option("output", filepath.Join(strings.ReplaceAll(b.Folder, "%", "%%"), "slurm-%A-%a.log"))
	option("open-mode", "append")
	for _, extra := range append([]string{"--requeue"}, s.Options...) {
		lines = append(lines, "#SBATCH "+extra)
	}
	command := shell.Join(filepath.Join(b.Folder, programFile), ElementCommand, b.Folder)
	return strings.Join(lines, "\n") + "\n\nexec " + command + ` "$SLURM_ARRAY_TASK_ID" --threads "${SLURM_CPUS_PER_TASK:-1}"` + "\n", nil
}

func (s Slurm) run(ctx context.Context, b *Batch, pending []int, ended func(task int)) (err error) {
	if s.attached != "" {
		s.Tell("Slurm's job %s is still at work on these tasks", s.attached)
	} else if err := s.submit(ctx, b, pending); err != nil {
		return err
	}
	if s.Detach {
		return ErrDetached
	}
	const patience, longest = 10, 30 * time.Second // a busy controller times out now and then, and is not to be asked often
	for pause, failures := 500*time.Millisecond, 0; ; pause = min(longest, pause*11/10) {
		select {
		case <-ctx.Done():
			return errors.Join(ErrDetached, ctx.Err())
		case <-time.After(pause):
		}
		queue, err := b.queue(ctx)
		if err != nil {
			failures++
			if failures == patience {
				return fmt.Errorf("%w; the job may go on, so run the same command later", err)
			}
			continue
		}
		failures = 0
		pending = slices.DeleteFunc(pending, func(task int) bool {
			phase := b.State(task).Phase
			if phase == Done || phase == Failed {
				ended(task)
			}
			return phase == Done || phase == Failed
		})
		if !queue.live() {
			return nil
		}
	}
}

func (s Slurm) submit(ctx context.Context, b *Batch, pending []int) error {
	elements, err := s.elements(ctx, len(pending))
	if err != nil {
		return err
	}
	script, err := s.script(b, elements)
	if err != nil {
		return err
	}
	// The job is found again by its name, which is on disk before there is a job.
	record := submission{Name: "sbirr-" + strings.ToLower(rand.Text()[:10]), Elements: elements, Pending: pending}
	for _, file := range []atomicfile.File{
		{Name: programFile, Write: copyProgram}, atomicfile.Text(scriptFile, script), atomicfile.JSON(submissionFile, record),
	} {
		if err := file.Into(b.Folder); err != nil {
			return err
		}
	}
	if err := os.Chmod(filepath.Join(b.Folder, programFile), 0o755); err != nil {
		return err
	}
	out, err := slurmCommand(context.WithoutCancel(ctx), "sbatch", "--parsable", "--job-name="+record.Name,
		filepath.Join(b.Folder, scriptFile))
	if err != nil {
		return fmt.Errorf("%w; check the Slurm flags, or lower --array-size if the cluster limits your jobs", err)
	}
	job, _, _ := strings.Cut(strings.TrimSpace(out), ";")
	s.Tell("Submitted %d tasks as Slurm's job %s, an array of %d", len(pending), job, elements)
	if elements < len(pending) {
		s.Note("each element runs up to %d tasks in turn, and its time limit is for them all", (len(pending)+elements-1)/elements)
	}
	return nil
}

// copyProgram puts this very binary where every node can read it, and no upgrade can change it under the job.
func copyProgram(w io.Writer) error {
	path, err := os.Executable()
	if err != nil {
		return err
	}
	program, err := os.Open(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(w, program)
	return errors.Join(err, program.Close())
}

// RunElement runs the tasks of one element of the array. After a requeue, it passes over those that have ended.
func RunElement(ctx context.Context, folder string, element int, program Program) error {
	var record submission
	b, err := Open(folder)
	if err == nil {
		err = b.read(submissionFile, &record)
	}
	if err != nil {
		return err
	}
	if element < 0 || element >= record.Elements || slices.ContainsFunc(record.Pending, func(task int) bool {
		return task < 0 || task >= len(b.Tasks)
	}) {
		return fmt.Errorf("the batch in %s has no element %d; run its command again", folder, element)
	}
	var failures []error
	log := filepath.Join(folder, fmt.Sprintf("slurm-%s-%d.log", os.Getenv("SLURM_ARRAY_JOB_ID"), element))
	for k := element; k < len(record.Pending); k += record.Elements {
		task := record.Pending[k]
		if phase := b.State(task).Phase; phase != Done && phase != Failed {
			if err := b.runTask(ctx, task, program, log); err != nil {
				return err
			}
		}
		if state := b.State(task); state.Phase == Failed {
			failures = append(failures, fmt.Errorf("%s failed: %s", b.Tasks[task].Name, state.Message))
		}
	}
	return errors.Join(failures...)
}
