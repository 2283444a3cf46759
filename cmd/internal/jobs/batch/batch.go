// Package batch runs many commands of sbirr, on this machine or as a Slurm job array. All that the engines share is a folder,
// in which each task has a log and a state, so any of them can take up what another left.
package batch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"

	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/cmd/internal/store/lock"
)

// FolderName is that of a batch's folder, within the folder of its command's output.
const FolderName = "sbirr-tasks"

const planFile = "plan.json"

// Task is one command. Its paths are absolute.
type Task struct {
	Name   string   `json:"name"` // unique, and safe in a file's name
	Args   []string `json:"args"`
	Result string   `json:"result"` // the file that it makes
	Key    string   `json:"key"`    // a result that was made under another is made again
}

// Batch is tasks that do not depend on each other.
type Batch struct {
	Tasks   []Task            `json:"tasks"`
	Command string            `json:"command"` // that goes on with them, and gathers their results
	Folder  string            `json:"-"`
	Inputs  []atomicfile.File `json:"-"` // that the tasks read from the folder
	// Unlocked, if set, is called when the file system has no locks.
	Unlocked func() `json:"-"`
}

// Program runs a command of sbirr, and returns the error that it ended with.
type Program func(ctx context.Context, args []string, log io.Writer) error

// Engine gets tasks run.
type Engine interface {
	// run calls ended, never twice at once, as each of the given tasks ends.
	run(ctx context.Context, b *Batch, pending []int, ended func(task int)) error
}

// In returns the folder of the batch of an output folder.
func In(output string) (string, error) { return filepath.Abs(filepath.Join(output, FolderName)) }

// Open reads the batch that was last run in a folder.
func Open(folder string) (*Batch, error) {
	b := &Batch{Folder: folder}
	return b, b.read(planFile, b)
}

func (b *Batch) read(name string, value any) error {
	return jsonfile.Read(filepath.Join(b.Folder, name), value)
}

// Pending lists the tasks that are not done.
func (b *Batch) Pending() (pending []int) {
	for i := range b.Tasks {
		if b.State(i).Phase != Done {
			pending = append(pending, i)
		}
	}
	return pending
}

// Run gets those tasks run that are not done. Ended hears first of the others, and then of each as it ends. A task that
// fails does not stop the rest, and is no error here: its State tells.
func (b *Batch) Run(ctx context.Context, engine Engine, ended func(task int, earlier bool)) error {
	if err := os.MkdirAll(b.Folder, 0o777); err != nil {
		return fmt.Errorf("%w; choose another folder with -o", err)
	}
	release, err := lock.Take(b.Folder)
	if err != nil && !errors.Is(err, errors.ErrUnsupported) {
		return fmt.Errorf("cannot use %s: %w; wait for that to end, or choose another folder with -o", filepath.Dir(b.Folder), err)
	}
	defer release()
	if err != nil && b.Unlocked != nil {
		b.Unlocked()
	}
	if engine, err = b.prepare(ctx, engine); err != nil {
		return err
	}
	var pending []int
	for i := range b.Tasks {
		if b.State(i).Phase == Done {
			ended(i, true)
		} else {
			pending = append(pending, i)
		}
	}
	if len(pending) == 0 {
		return nil
	}
	return engine.run(ctx, b, pending, func(task int) { ended(task, false) })
}

// prepare writes the plan and forgets what failed. If Slurm is still at work on the same plan, it returns an engine that only waits.
func (b *Batch) prepare(ctx context.Context, engine Engine) (Engine, error) {
	queue, err := b.queue(ctx)
	if err != nil {
		return nil, err
	}
	if queue.live() {
		earlier, err := Open(b.Folder)
		if slurm, ok := engine.(Slurm); ok && err == nil && reflect.DeepEqual(earlier.Tasks, b.Tasks) {
			slurm.attached = queue.Job
			return slurm, nil
		}
		return nil, queue.busy(b)
	}
	for _, file := range append(b.Inputs, atomicfile.JSON(planFile, b)) {
		if err := file.Into(b.Folder); err != nil {
			return nil, err
		}
	}
	_ = os.Remove(filepath.Join(b.Folder, submissionFile))
	for _, i := range b.Pending() {
		_ = os.Remove(filepath.Join(b.Folder, b.Tasks[i].stateFile()))
	}
	return engine, nil
}

// Remove deletes the folder, unless something is still at work in it.
func (b *Batch) Remove(ctx context.Context) error {
	queue, err := b.queue(ctx)
	switch {
	case err != nil:
		return err
	case queue.live():
		return queue.busy(b)
	case lock.Held(b.Folder):
		return fmt.Errorf("cannot use %s: %w; wait for that to end", filepath.Dir(b.Folder), lock.ErrHeld)
	}
	return os.RemoveAll(b.Folder)
}
