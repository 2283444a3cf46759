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

// defaultArraySize is Slurm's own MaxArraySize.
const defaultArraySize = 1001

// elements returns how many an array for so many tasks has. If the cluster does not tell its limit, it takes Slurm's default.
func (s Slurm) elements(ctx context.Context, tasks int, ask asker) (int, error) {
	config, err := ask(ctx, "scontrol", "show", "config")
	if err != nil && s.ArraySize == 0 {
		s.Note("the array's size is a guess, for %v", err)
	}
	most := defaultArraySize
	for i, pattern := range []string{`(?m)^MaxArraySize\s*=\s*(\d+)`, `max_array_tasks=(\d+)`} {
		if found := regexp.MustCompile(pattern).FindStringSubmatch(config); found != nil {
			if limit, _ := strconv.Atoi(found[1]); i == 0 || limit < most {
				most = limit
			}
		}
	}
	if most == 0 {
		return 0, errors.New("this cluster allows no job arrays, for its MaxArraySize is 0; ask for a node, and use --engine local there")
	}
	return min(tasks, most, cmp.Or(s.ArraySize, most)), ctx.Err()
}

// Script returns what would be submitted.
func (s Slurm) Script(ctx context.Context, b *Batch) (string, error) {
	elements, err := s.elements(ctx, max(1, len(b.Pending())), slurmCommand)
	if err != nil {
		return "", err
	}
	return s.script(b, elements)
}

func (s Slurm) script(b *Batch, elements int) (string, error) {
	if strings.ContainsAny(b.Folder, "\\\r\n") {
		return "", fmt.Errorf("the path %q has a backslash or a line break, which Slurm cannot take for a log; choose another folder with -o",
			b.Folder)
	}
	lines := []string{"#!/bin/sh"}
	for _, o := range s.ownOptions(b, elements) {
		lines = append(lines, "#SBATCH "+o.directive())
	}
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
	const patience, longest = 4, 30 * time.Second // a busy controller times out now and then, and is not to be asked often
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
	if err := checkCluster(); err != nil {
		return err
	}
	elements, err := s.elements(ctx, len(pending), patiently)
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
		{Name: programFile, Write: copyProgram, Executable: true},
		atomicfile.Text(scriptFile, script), atomicfile.JSON(submissionFile, record),
	} {
		if err := file.Into(b.Folder); err != nil {
			return err
		}
	}
	job, err := b.sbatch(ctx, append(s.arguments(b, elements), "--job-name="+record.Name))
	if err != nil {
		return fmt.Errorf("%w; check the Slurm flags, or lower --array-size if the cluster limits your jobs", err)
	}
	s.Tell("Submitted %d tasks as Slurm's job %s, an array of %d", len(pending), job, elements)
	if elements < len(pending) {
		s.Note("each element runs up to %d tasks in turn, and its time limit is for them all", (len(pending)+elements-1)/elements)
	}
	return nil
}

// sbatch submits the script once. A controller that times out may still have taken the job, so a failure is checked with the queue.
func (b *Batch) sbatch(ctx context.Context, options []string) (job string, err error) {
	out, err := slurmCommand(context.WithoutCancel(ctx), "sbatch", append(options, "--parsable", filepath.Join(b.Folder, scriptFile))...)
	if err != nil {
		if q, _ := b.queue(ctx); q.live() {
			return q.Job, nil
		}
	}
	job, _, _ = strings.Cut(strings.TrimSpace(out), ";")
	return job, err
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
