package batch

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sbirr/sbirr/cmd/internal/jobs/shell"
	"github.com/sbirr/sbirr/cmd/internal/store/lock"
)

const submissionFile = "slurm.json"

// submission is the last job array of a batch. Element e runs Pending[e], Pending[e+Elements], and so on.
type submission struct {
	Name     string `json:"job_name"`
	Elements int    `json:"elements"`
	Pending  []int  `json:"pending"`
}

// queue is what Slurm still has of a batch.
type queue struct {
	*submission // nil if it had none
	Job         string
	elements    map[int]Phase
}

func (q queue) live() bool { return len(q.elements) > 0 }

func (q queue) busy(b *Batch) error {
	return fmt.Errorf("the Slurm job %s is still at work in %s; wait for it, or run: %s",
		q.Job, filepath.Dir(b.Folder), shell.Join("sbirr", "cancel", filepath.Dir(b.Folder)))
}

// elementOf returns whether a task's element is Running or Waiting, or else "".
func (q queue) elementOf(task int) Phase {
	if q.live() {
		if k, found := slices.BinarySearch(q.Pending, task); found {
			return q.elements[k%max(q.Elements, 1)]
		}
	}
	return ""
}

// queue asks squeue, which every cluster has; sacct needs a database.
func (b *Batch) queue(ctx context.Context) (q queue, err error) {
	var record submission
	if err := b.read(submissionFile, &record); errors.Is(err, fs.ErrNotExist) {
		return q, nil
	} else if err != nil {
		return q, err
	}
	q.submission, q.elements = &record, map[int]Phase{}
	if _, missing := exec.LookPath("squeue"); missing != nil && len(b.Tasks) > 0 && len(b.Pending()) == 0 {
		return q, nil // a finished batch may be read off the cluster
	}
	out, err := patiently(ctx, "squeue", "--noheader", "--all", "--array", "--states=all", "--name="+record.Name, "--format=%F %K %T")
	for line := range strings.Lines(out) {
		fields := strings.Fields(line)
		if len(fields) != 3 {
			continue
		}
		element, _ := strconv.Atoi(fields[1])
		switch fields[2] {
		case "COMPLETED", "CANCELLED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "BOOT_FAIL", "DEADLINE", "PREEMPTED", "REVOKED":
		case "RUNNING", "COMPLETING":
			q.Job, q.elements[element] = fields[0], Running
		default:
			q.Job, q.elements[element] = fields[0], Waiting
		}
	}
	return q, err
}

// Cancel ends the batch's Slurm job, and waits until it is gone. It returns the job, or "" if there was none.
func (b *Batch) Cancel(ctx context.Context) (job string, err error) {
	q, err := b.queue(ctx)
	if q.submission == nil && lock.Held(b.Folder) {
		return "", errors.New("these tasks run in another terminal, and not in Slurm; press Ctrl-C there")
	}
	job = q.Job
	// A node may need Slurm's KillWait, 30 s by default, to end a task.
	const longest = 3 * time.Minute
	if q.live() {
		_, err = patiently(ctx, "scancel", job)
	}
	for started := time.Now(); err == nil && q.live(); q, err = b.queue(ctx) {
		if time.Since(started) > longest {
			return job, fmt.Errorf("the job %s is still in the queue %v after scancel; see why with: squeue --job %[1]s", job, longest)
		}
		time.Sleep(time.Second / 2)
	}
	return job, err
}
