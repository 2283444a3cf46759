package fitcmd

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/engine"
	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

func replicateFile(number int) string { return fmt.Sprintf("replicate-%d.json", number) }

// replicates returns the tasks of the bootstrap, without their inputs.
func (f *fitting) replicates(output string, fingerprint run.Fingerprint) (*batch.Batch, error) {
	folder, err := batch.In(output)
	b, key := &batch.Batch{Folder: folder, Command: f.repeat("-o", output, "--resume")}, run.Digest(fingerprint)
	for i := range f.flags.Bootstrap {
		b.Tasks = append(b.Tasks, batch.Task{
			Name: fmt.Sprint("replicate-", i), Args: []string{"replicate", folder, fmt.Sprint(i)},
			Result: filepath.Join(folder, replicateFile(i)), Key: key,
		})
	}
	return b, err
}

// bootstrap adds intervals and bands to a summary.
func (f *fitting) bootstrap(ctx context.Context, model *sb.Model, s *run.Summary) (err error) {
	output := f.work.Path
	if output == "" {
		if output, err = os.MkdirTemp("", "sbirr-"); err != nil {
			return err
		}
		defer func() { _ = os.RemoveAll(output) }()
	}
	b, err := f.replicates(output, f.work.Fingerprint)
	if err != nil {
		return err
	}
	b.Inputs = []atomicfile.File{{Name: run.ModelFile, Write: model.Save}}
	f.Chat("Fitting %d resamples of the data", len(b.Tasks))
	if err := engine.Run(ctx, f.App, &f.flags.Engine, b, "resampled fits", nil); err != nil {
		return err
	}
	if err := engine.Unfinished(ctx, b, "resampled fits"); err != nil {
		return err
	}
	replicates := make([]eval.Replicate, len(b.Tasks))
	for i, task := range b.Tasks {
		if err := jsonfile.Read(task.Result, &replicates[i]); err != nil {
			return err
		}
	}
	if s.Uncertainty, err = eval.Combine(ctx, model, replicates, eval.BootstrapOptions{Level: f.flags.Level}); err != nil {
		s.Warnings = append(s.Warnings, "there are no intervals: "+err.Error())
	} else if i := slices.IndexFunc(replicates, func(r eval.Replicate) bool { return r.Failure != "" }); i >= 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%d of %d resampled fits failed, so the intervals may be too narrow: %s",
			s.Bootstrap.Failed, len(replicates), replicates[i].Failure))
	}
	s.TakeDifferences()
	return ctx.Err()
}

// removeReplicates clears up once the run is saved.
func (f *fitting) removeReplicates(ctx context.Context) {
	b, err := f.replicates(f.work.Path, f.work.Fingerprint)
	if err == nil {
		err = b.Remove(ctx)
	}
	if err != nil {
		f.Note("the folder %s is no longer needed, but was not removed: %v", b.Folder, err)
	}
}

// Replicate is one task of a bootstrap.
func Replicate(a *app.App) *cobra.Command {
	return &cobra.Command{
		Use: "replicate FOLDER N", Hidden: true, Args: app.Takes(2, 2, "a folder of tasks and a number"),
		RunE: func(cmd *cobra.Command, args []string) error {
			number, err := strconv.Atoi(args[1])
			if err != nil {
				return err
			}
			model, err := run.Open(cmd.Context(), args[0], a.Registry())
			if err != nil {
				return err
			}
			r, err := eval.Resample(cmd.Context(), model, number, eval.BootstrapOptions{})
			if err != nil {
				return err
			}
			return atomicfile.JSON(replicateFile(number), r).Into(args[0])
		},
	}
}
