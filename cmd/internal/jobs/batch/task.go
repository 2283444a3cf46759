package batch

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/lock"
)

// Phase is how far a task has come.
type Phase string

// The phases.
const (
	Done    Phase = "done"
	Failed  Phase = "failed"
	Running Phase = "running"
	Waiting Phase = "waiting"
	Stopped Phase = "stopped" // it was cancelled or killed, or never began
)

// State is what is known of a task.
type State struct {
	Phase   Phase  `json:"state"`
	Key     string `json:"key,omitempty"`
	Message string `json:"message,omitempty"` // why it failed or stopped
	Log     string `json:"log,omitempty"`
}

func (t Task) stateFile() string { return t.Name + ".state" }

// State returns what a task last wrote of itself. Only Status knows whether one that has not ended still can.
func (b *Batch) State(task int) (s State) {
	t := b.Tasks[task]
	if b.read(t.stateFile(), &s) != nil || s.Key != t.Key {
		return State{Phase: Waiting}
	}
	if _, err := os.Stat(t.Result); s.Phase == Done && err != nil {
		return State{Phase: Waiting}
	}
	return s
}

// runTask returns an error only if it could not keep the task's record, or was cancelled. The scheduler's log, if there is one,
// is where to look should the task be killed.
func (b *Batch) runTask(ctx context.Context, task int, program Program, schedulerLog string) error {
	t := b.Tasks[task]
	path := filepath.Join(b.Folder, t.Name+".log")
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }()
	if err := atomicfile.JSON(t.stateFile(), State{Phase: Running, Key: t.Key, Log: schedulerLog}).Into(b.Folder); err != nil {
		return err
	}
	state := State{Phase: Done, Key: t.Key, Log: path}
	if err := program(ctx, t.Args, log); err != nil && ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil {
		state.Phase, state.Message = Failed, strings.ReplaceAll(err.Error(), "\n", "; ")
	}
	return atomicfile.JSON(t.stateFile(), state).Into(b.Folder)
}

// lastMessage returns what the log of a killed task says of its end.
func lastMessage(path string) string {
	content, _ := os.ReadFile(path)
	text := "\n" + strings.TrimSpace(string(content))
	if at := strings.LastIndex(text, "*** JOB"); at >= 0 { // Slurm's own word on why it ended the job
		line, _, _ := strings.Cut(text[at:], "\n")
		return strings.Trim(line, "* ")
	}
	return text[strings.LastIndex(text, "\n")+1:]
}

// Status is the state of a whole batch.
type Status struct {
	Job    string        `json:"slurm_job,omitempty"` // while it is queued or running
	Counts map[Phase]int `json:"counts"`
	Tasks  []Named       `json:"tasks"`
}

// Named is a task's state with its name.
type Named struct {
	Name string `json:"name"`
	State
}

// Status asks Slurm, if the batch was last given to it.
func (b *Batch) Status(ctx context.Context) (Status, error) {
	queue, err := b.queue(ctx)
	status := Status{Job: queue.Job, Counts: map[Phase]int{Done: 0, Failed: 0, Running: 0, Waiting: 0, Stopped: 0}}
	here := queue.submission == nil && lock.Held(b.Folder)
	for i, t := range b.Tasks {
		s := b.State(i)
		s.Key = ""
		if s.Phase == Running || s.Phase == Waiting {
			switch element := queue.elementOf(i); {
			case here, element == Running:
			case element == Waiting:
				s.Phase = Waiting
			case s.Phase == Running:
				s.Phase, s.Message = Stopped, lastMessage(s.Log)
			default:
				s.Phase, s.Message = Stopped, "it did not begin"
			}
		}
		status.Counts[s.Phase]++
		status.Tasks = append(status.Tasks, Named{t.Name, s})
	}
	return status, err
}

// String lists the counts that are not zero.
func (s Status) String() string {
	var words []string
	for _, phase := range []Phase{Done, Running, Waiting, Failed, Stopped} {
		if s.Counts[phase] > 0 || phase == Done {
			words = append(words, fmt.Sprint(s.Counts[phase], " ", phase))
		}
	}
	return strings.Join(words, ", ")
}
