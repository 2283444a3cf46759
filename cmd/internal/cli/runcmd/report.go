package runcmd

import (
	"cmp"
	"context"
	"errors"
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
	var (
		output string
		asked  fateFlags
	)
	cmd := &cobra.Command{
		Use:   "report RUN",
		Short: "Write a run's report again",
		Long: `Write a run's report again: one web page that works offline, with the flow, the genes and the fates,
the fitted law and the held-out error. Unless the flags say otherwise, it takes the fates from the
label that most looks like cell types.`,
		Example: `  sbirr report run
  sbirr report run --label cell_type --to 48`,
		Args: app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			output = cmp.Or(output, run.Beside(args[0], run.ReportFile))
			model, err := a.Open(cmd.Context(), args[0], output)
			if err != nil {
				return err
			}
			summary, heldOut, err := readBeside(args[0], model)
			if err != nil {
				return err
			}
			view, err := app.During(a, "drawing", func() (*scene.Scene, error) { return scene.New(cmd.Context(), model, summary, heldOut) })
			if err != nil {
				return err
			}
			var fates *scene.Fates
			if asked.given() {
				if err = asked.takeUsualLabel(cmd.Context(), view); err != nil {
					return err
				}
				if fates, err = asked.findShown(cmd.Context(), a, view); err != nil {
					return err
				}
			}
			drawn, err := app.During(a, "drawing", func() (*report.Page, error) { return report.New(cmd.Context(), view, fates) })
			if err != nil {
				return err
			}
			if err = a.WriteFile(output, drawn.Write); err == nil && output != "-" {
				a.Chat("Wrote %s", output)
			}
			return err
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write to `FILE` (default: report.html in the run)")
	asked.add(cmd.Flags(), "the `COLUMN` of the data that names the fates")
	return cmd
}

// takeUsualLabel keeps the label that a report has unasked, where the flags change only its time or its terminal states.
func (f *fateFlags) takeUsualLabel(ctx context.Context, s *scene.Scene) (err error) {
	if f.label == "" && f.clusters == 0 {
		f.label, err = s.UsualLabel(ctx)
	}
	return err
}

// readBeside makes do with the model alone, if that is all there is of the run.
func readBeside(path string, model *sb.Model) (summary *run.Summary, heldOut scene.Sample, err error) {
	summary, err = run.SummaryOf(path, model)
	if errors.Is(err, fs.ErrNotExist) {
		summary, err = run.Summarise(model, run.Settings{Data: path}, nil), nil
	}
	if err != nil {
		return nil, nil, err
	}
	if summary.Judge(model); slices.Contains(summary.Files, run.HeldOutFile) {
		heldOut, err = scene.ReadSample(run.Beside(path, run.HeldOutFile), model.Data)
	}
	return summary, heldOut, err
}
