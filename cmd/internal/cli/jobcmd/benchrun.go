package jobcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/engine"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/jobs/tally"
	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
)

// newBatch returns one without tasks, and the setting for their keys: a time counts only among those of the same engine and threads.
func (f *benchFlags) newBatch() (tasks *batch.Batch, setting string, err error) {
	setting = fmt.Sprintf("%d threads, %d at once", runtime.GOMAXPROCS(0), cmp.Or(f.engine.Slurm.Jobs, 1))
	if f.engine.Name == "slurm" {
		setting = fmt.Sprintf("slurm, %d CPUs", f.engine.Slurm.CPUs)
	} else {
		f.engine.Slurm.Jobs = cmp.Or(f.engine.Slurm.Jobs, 1) // so that each is timed alone
	}
	folder, err := batch.In(f.output)
	return &batch.Batch{Folder: folder}, setting, err
}

// runFits gets the tasks run, and calls read as each is done. They can be unfinished without an error, if the user has detached.
func (f *benchFlags) runFits(
	ctx context.Context, a *app.App, tasks *batch.Batch, read func(task int) (seconds float64, failure string, err error),
) (finished bool, err error) {
	var unread error
	all, done := len(tasks.Tasks), 0
	counter := a.Counter("fits", all, false)
	err = engine.Run(ctx, a, &f.engine, tasks, "fits", func(task int, earlier bool) {
		if tasks.State(task).Phase != batch.Done {
			return
		}
		seconds, failure, err := read(task)
		state := fmt.Sprintf("%.1fs", seconds)
		done, unread = done+1, cmp.Or(unread, err)
		counter.Add(1)
		if earlier {
			state = "already done"
		} else if failure != "" {
			state = "failed: " + failure
		}
		a.Chat("[%d/%d] %s: %s", done, all, strings.ReplaceAll(tasks.Tasks[task].Name, "_", " "), state)
	})
	counter.Close()
	switch {
	case errors.Is(err, batch.ErrDetached):
		return false, engine.Detached(ctx, a, f.output, tasks.Command)
	case ctx.Err() != nil:
		err = app.Interrupted(fmt.Sprintf("%d of %d fits are saved in %s, and the same command goes on from there", done, all, f.output))
	case err == nil:
		err = cmp.Or(engine.Unfinished(ctx, tasks, "fits"), unread)
	}
	return err == nil, err
}

// benchReport is the results of either kind of bench.
type benchReport interface {
	Page() tally.Page
	WriteJSON(io.Writer) error
	WriteCSV(io.Writer) error
}

// publish saves a report under the given name in each format, with its figures, and prints it.
func (f *benchFlags) publish(a *app.App, report benchReport, name string, figures []atomicfile.File) error {
	files := slices.Concat(figures, []atomicfile.File{
		{Name: name + ".json", Write: report.WriteJSON}, {Name: name + ".csv", Write: report.WriteCSV},
		{Name: name + ".md", Write: report.Page().WriteMarkdown},
	})
	for _, file := range files {
		if err := file.Into(f.output); err != nil {
			return err
		}
	}
	a.Chat("Wrote %s into %s", page.Count(len(files), "file"), f.output)
	if f.json {
		return report.WriteJSON(a.Stdout)
	}
	return report.Page().WriteText(a.Stdout)
}
