package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/progress"
	"github.com/sbirr/sbirr/internal/run"
	"github.com/sbirr/sbirr/internal/score"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/train"
)

func (a *app) fit() *cobra.Command {
	var (
		flags fitFlags
		input inputFlags
	)
	cmd := &cobra.Command{
		Use:   "fit DATA... -o RUN",
		Short: "Fit trajectories and a law to a file of snapshots",
		Long:  "Fit trajectories and a law to a file of snapshots.\n\n" + dataHelp + " To see how it is read, run sbirr inspect.",
		Example: `  sbirr fit data.csv -o run
  sbirr fit data.csv --family lotka-volterra --sigma 0.1 --holdout alternate -o run --force
  sbirr fit cells.h5ad --normalize --pca 10 -o run`,
		Args: takes(1, math.MaxInt, "a data file, or several"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if flags.folder.Path == "" {
				return errors.New("fit needs a folder for the run; name one with -o RUN")
			}
			p, err := flags.plan(a)
			if err != nil {
				return err
			}
			data, err := a.readToFit(cmd.Context(), &input, args, &flags, &p)
			if err != nil {
				return err
			}
			return a.runFit(cmd.Context(), &flags, p, data, nil)
		},
	}
	flags.addMain(cmd, a.registry(), families.Kernel{}.Name(), "none")
	input.add(cmd)
	flags.addOthers(cmd)
	return cmd
}

// readToFit reads the files, and preprocesses them without a look at the held-out snapshots.
func (a *app) readToFit(ctx context.Context, input *inputFlags, paths []string, flags *fitFlags, p *plan) (*datasets.Data, error) {
	table, err := input.open(ctx, paths)
	if err != nil {
		return nil, err
	}
	defer table.Close()
	heldOut, err := flags.heldOut(table.Times)
	if err == nil {
		err = table.Preprocess(ctx, input.steps, heldOut)
	}
	if err != nil {
		return nil, err
	}
	_, brownian := p.options.Family.(families.Brownian)
	if features := len(table.Features()); features > tooManyFeatures || (features > manyFeatures && !brownian) {
		return nil, errors.New(advice(table))
	}
	data, err := table.Data(ctx)
	if err != nil {
		return nil, err
	}
	if advice := advice(table); advice != "" {
		data.Notes = append(data.Notes, advice)
	}
	p.settings.Data, p.settings.Files, p.settings.TimeColumn, p.settings.Preprocessing = paths[0], paths, table.Origin.Time, input.steps
	return data, nil
}

// runFit fits, scores, saves and reports. Truth, if not nil, is shown beside the fitted parameters.
func (a *app) runFit(ctx context.Context, flags *fitFlags, p plan, data *datasets.Data, truth map[string]float64, extra ...run.File) error {
	kept, heldOut, err := flags.split(data)
	if err != nil {
		return err
	}
	kept.Notes = withFlags(kept.Notes)
	for _, note := range kept.Notes { // before the fit, which they may make the user stop
		a.tell("note: %s", note)
	}
	p.settings.Holdout, p.settings.Threads = heldOut.Times(), runtime.GOMAXPROCS(0)
	release, err := a.reserve(flags.recipe, kept, p.options.Dt)
	if err != nil {
		return err
	}
	defer release()
	started := time.Now()
	model, failure := a.watch(ctx, kept, p)
	took := time.Since(started)
	if failure != nil {
		return a.keepLastGood(ctx, flags.folder, model, p, failure)
	}
	summary := run.Summarise(model, p.settings, kept.Notes)
	if summary.HeldOut, err = scoreHeldOut(ctx, model, heldOut, p.options); ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil { // the fit itself is good, and is not to be lost
		summary.HeldOut, summary.Warnings = []run.HeldOut{}, append(summary.Warnings, "the held-out snapshots could not be scored: "+err.Error())
	}
	if flags.folder.Path != "" {
		if err := flags.folder.Write(model, summary, extra...); err != nil {
			return err
		}
	}
	for _, warning := range summary.Warnings[len(kept.Notes):] {
		a.tell("warning: %s", warning)
	}
	if flags.json {
		return summary.Write(a.stdout)
	}
	return printFit(a.stdout, model, summary, truth, took, flags.folder.Path)
}

// watch fits, and shows the progress.
func (a *app) watch(ctx context.Context, data *datasets.Data, p plan) (*sb.Model, error) {
	if !a.quiet {
		display := progress.New(a.stderr)
		defer display.Close()
		p.options.Hooks = display.Hooks()
	}
	return sb.Fit(ctx, data, p.solver, p.options)
}

// keepLastGood saves what a failed fit had reached, and returns the failure with its cure. A reference that
// blows up at once leaves only the Brownian round, which is not worth a run.
func (a *app) keepLastGood(ctx context.Context, folder run.Folder, model *sb.Model, p plan, failure error) error {
	failure = withCure(onBlowUp(failure, "try a smaller --dt, a larger --sigma or another --family"))
	if model == nil || ctx.Err() != nil || folder.Path == "" || (model.Round == 1 && !errors.Is(failure, train.ErrDiverged)) {
		return failure
	}
	if err := folder.Write(model, run.Summarise(model, p.settings, model.Data.Notes)); err != nil {
		return errors.Join(failure, err)
	}
	return fmt.Errorf("%w\nThe last good round, number %d, is saved in %s", failure, model.Round, folder.Path)
}

// scoreHeldOut scores the model, and the Brownian bridge of the same solver and noise, on snapshots that neither has seen.
func scoreHeldOut(ctx context.Context, model *sb.Model, heldOut *datasets.Data, opts sb.Options) ([]run.HeldOut, error) {
	out := []run.HeldOut{}
	if len(heldOut.Snapshots) == 0 {
		return out, nil
	}
	rows, err := score.Against(ctx, model, model.Data.Snapshots, heldOut, model.Seed)
	if err != nil {
		return nil, err
	}
	baseline := rows
	if _, same := model.Family.(families.Brownian); !same {
		brownian, err := sb.Fit(ctx, model.Data, model.Solver, sb.Options{Family: families.Brownian{}, FeatureSigma: model.Sigma, Dt: opts.Dt, MaxPoints: opts.MaxPoints, Seed: model.Seed})
		if err != nil {
			return nil, err
		}
		if baseline, err = score.Against(ctx, brownian, model.Data.Snapshots, heldOut, model.Seed); err != nil {
			return nil, err
		}
	}
	for i, row := range rows {
		out = append(out, run.HeldOut{Row: row, BrownianW2: baseline[i].W2})
	}
	return out, nil
}
