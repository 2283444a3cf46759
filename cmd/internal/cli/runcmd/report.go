package runcmd

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/cmd/internal/view/report"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb"
)

// Report returns the command "sbirr report".
func Report(a *app.App) *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:     "report RUN",
		Short:   "Write a run's report again",
		Long:    "Write a run's report again: one web page that works offline, with the flow, each feature over time,\nthe fitted law and the held-out error.",
		Example: "  sbirr report run",
		Args:    app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			output = cmp.Or(output, run.Beside(args[0], run.ReportFile))
			model, err := a.Open(cmd.Context(), args[0], output)
			if err != nil {
				return err
			}
			view, err := sceneOf(cmd.Context(), a, args[0], model, nil)
			if err != nil {
				return err
			}
			if err = a.WriteFile(output, func(w io.Writer) error { return report.Write(w, view) }); err == nil && output != "-" {
				a.Chat("Wrote %s", output)
			}
			return err
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write to `FILE` (default: report.html in the run)")
	return cmd
}

// sceneOf makes do with the model alone, if that is all there is of the run.
func sceneOf(ctx context.Context, a *app.App, path string, model *sb.Model, columns []int) (*scene.Scene, error) {
	defer a.Stage("drawing")()
	summary, err := run.ReadSummary(path)
	if errors.Is(err, fs.ErrNotExist) {
		summary, err = run.Summarise(model, run.Settings{Data: path}, nil), nil
	}
	if err != nil {
		return nil, err
	}
	var heldOut scene.Sample
	if slices.Contains(summary.Files, run.HeldOutFile) {
		if heldOut, err = scene.ReadSample(run.Beside(path, run.HeldOutFile), model.Data); err != nil {
			return nil, err
		}
	}
	return scene.New(ctx, model, summary, heldOut, columns...)
}
