package fitcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/engine"
	"github.com/sbirr/sbirr/cmd/internal/cli/fitflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/progress"
	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/jobs/shell"
	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/export"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/cmd/internal/view/report"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/explain"
	"github.com/sbirr/sbirr/sb/flow"
	"github.com/sbirr/sbirr/train"
)

// fitting is the work of fit or demo, from the data to the saved run.
type fitting struct {
	*app.App
	*fitflags.Plan
	flags   *fitflags.Flags
	command []string           // its name and arguments, without flags
	files   []string           // of the data; nil if that is to be saved in the run
	truth   map[string]float64 // to show beside the fitted parameters
	work    *run.Work
}

func (f *fitting) run(ctx context.Context, data *datasets.Data) (err error) {
	kept, heldOut, err := fitflags.Prepare(f.App, f.flags, f.Plan, data)
	if err != nil {
		return err
	}
	f.Settings.Threads = runtime.GOMAXPROCS(0)
	fingerprint := f.Fingerprint(f.flags.Set, f.Candidates[0], f.Options.From, data)
	if f.flags.Engine.DryRun {
		b, err := f.replicates(f.flags.Folder.Path, fingerprint)
		if err != nil {
			return err
		}
		return engine.PrintScript(ctx, f.App, &f.flags.Engine, b)
	}
	if f.work, err = f.flags.Folder.Begin(fingerprint); err != nil {
		return err
	}
	defer f.work.Close()
	if f.work.Unlocked {
		f.Note("this file system has no locks, so nothing keeps a second fit out of %s", f.work.Path)
	}
	if f.work.Finished != nil {
		if f.Chat("This fit has already finished."); f.flags.Bootstrap > 0 { // it may have been killed just before it cleared up
			f.removeReplicates(ctx)
		}
		model, err := f.work.OpenFinished(ctx, f.Registry())
		if err != nil {
			return err
		}
		f.work.Finished.Judge(model)
		return f.print(model, f.work.Finished, 0)
	}
	err = f.complete(ctx, data, kept, heldOut)
	switch {
	case errors.Is(err, batch.ErrDetached):
		return engine.Detached(ctx, f.App, f.work.Path, f.repeat("-o", f.work.Path, "--resume"))
	case err != nil && ctx.Err() != nil && f.work.Saved:
		return app.Interrupted("the checkpoint is in " + f.work.Path + ", and the same command with --resume goes on from there")
	}
	return err
}

// complete fits, judges, saves and reports.
func (f *fitting) complete(ctx context.Context, data, kept, heldOut *datasets.Data) error {
	f.pointToNetworks(kept)
	started := time.Now()
	model, err := f.refine(ctx, kept)
	if err != nil {
		return f.keepLastGood(ctx, model, data, err)
	}
	took := time.Since(started)
	summary, err := f.conclude(ctx, model, data, heldOut)
	if err != nil {
		return err
	}
	words := run.WordsFor(model.Data, f.Settings.Data)
	for _, warning := range summary.Warnings[len(kept.Notes)+len(f.Warnings):] {
		f.Warn("%s", words.Retell(warning))
	}
	return f.print(model, summary, took)
}

// conclude judges a fitted model, and saves it with its report.
func (f *fitting) conclude(ctx context.Context, model *sb.Model, data, heldOut *datasets.Data) (*run.Summary, error) {
	defer f.Stage("checking the fit")()
	if !f.work.Saved { // the solver keeps no state, but a folder that is being filled must still say whose it is
		if err := f.work.Save(); err != nil {
			return nil, err
		}
	}
	summary := f.summarise(model)
	if f.flags.Bootstrap > 0 { // the report draws its bands
		if err := f.bootstrap(ctx, model, summary); err != nil {
			return nil, err
		}
	}
	var drawn drawing
	var beside sync.WaitGroup
	beside.Go(func() { drawn = f.draw(ctx, model, summary, heldOut) })
	err := assess(ctx, model, heldOut, summary)
	if beside.Wait(); err != nil {
		return nil, err
	}
	return summary, f.save(ctx, model, summary, data, drawn)
}

// refine settles the family and fits it, with progress shown and a checkpoint after each round.
func (f *fitting) refine(ctx context.Context, data *datasets.Data) (*sb.Model, error) {
	if f.work.Saved {
		f.Chat("Resuming from the checkpoint in %s", f.work.Path)
	}
	if err := f.settleFamily(); err != nil {
		return nil, err
	}
	release, err := fitflags.Reserve(f.App, f.flags, data, f.Options.Dt)
	if err != nil {
		return nil, err
	}
	defer release()
	options := f.Options
	if !f.Quiet {
		display := progress.New(f.Log())
		defer display.Close()
		options.Hooks = display.Hooks()
	}
	options.Resume = f.work.State
	if f.work.Path != "" {
		options.Hooks.Checkpoint = func(state []byte) error {
			f.work.State = state
			return f.work.Save()
		}
	}
	return sb.Fit(ctx, data, f.Solver, options)
}

// settleFamily takes the family that was named. A checkpoint of format version 2 holds the one that auto had picked.
func (f *fitting) settleFamily() error {
	if f.Options.Family != nil { // a recipe has its own
		return nil
	}
	if f.work.Comparison == nil {
		f.Choose(f.Candidates[0])
		return nil
	}
	picked, err := f.flags.Model.Named(f.Extra, f.work.Comparison.Chosen, f.Candidates[0])
	if err != nil {
		return fmt.Errorf("%w: %w", sb.ErrResume, err)
	}
	f.Choose(picked)
	f.Settings.Family = fitflags.Auto
	return nil
}

// keepLastGood saves what a failed fit had reached, and returns the failure with advice. A reference that
// blows up at once leaves only the Brownian round, which is not worth a run.
func (f *fitting) keepLastGood(ctx context.Context, model *sb.Model, data *datasets.Data, failure error) error {
	switch {
	case ctx.Err() != nil, errors.Is(failure, run.ErrSaving):
		return failure
	case errors.Is(failure, sb.ErrResume):
		return fmt.Errorf("%w; start again with --force in place of --resume", failure)
	}
	failure = withRateFlag(app.AdviseOnBlowUp(failure, "try a smaller --dt, a larger --sigma or another --family"))
	if model == nil || f.work.Path == "" || (model.Round == 1 && !errors.Is(failure, train.ErrDiverged)) {
		f.work.Discard() // it would only fail again
		return failure
	}
	summary := f.summarise(model)
	defer f.Stage("drawing the last good round")()
	if err := f.save(ctx, model, summary, data, f.draw(ctx, model, summary, &datasets.Data{})); err != nil {
		return errors.Join(failure, err)
	}
	return fmt.Errorf("%w\nThe last good round, number %d, is saved in %s", failure, model.Round, f.work.Path)
}

func (f *fitting) summarise(model *sb.Model) *run.Summary {
	s := run.Summarise(model, f.Settings, slices.Concat(model.Data.Notes, f.Warnings))
	s.Comparison, s.Truth, s.Fingerprint = f.work.Comparison, f.truth, &f.work.Fingerprint
	s.Command = shell.Join(slices.Concat([]string{"sbirr"}, f.command, flagset.Words(f.flags.Set, fitflags.AffectsResult))...)
	return s
}

// repeat returns the command that asks for this fit again, with the same engine.
func (f *fitting) repeat(more ...string) string {
	words := flagset.Words(f.flags.Set, func(name string) bool {
		return fitflags.AffectsResult(name) || (slices.Contains(engine.FlagNames, name) && name != "detach")
	})
	return shell.Join(slices.Concat([]string{"sbirr"}, f.command, words, more)...)
}

// drawing is what a run shows of itself.
type drawing struct {
	heldOut scene.Sample
	report  *report.Page // a draft; nil if none is wanted, or with the error that kept it from being drawn
	err     error
}

// draw reads nothing of the summary that assess writes.
func (f *fitting) draw(ctx context.Context, model *sb.Model, summary *run.Summary, heldOut *datasets.Data) (d drawing) {
	if f.work.Path == "" {
		return d
	}
	if d.heldOut = scene.Pick(heldOut); f.flags.NoReport {
		return d
	}
	var view *scene.Scene
	if view, d.err = scene.New(ctx, model, summary, d.heldOut); d.err == nil {
		d.report, d.err = report.Draft(ctx, view, nil)
	}
	return d
}

// save gives the summary its verdict, and writes the run. What cannot be drawn or derived is a warning, for the fit itself is good
// and is not to be lost.
func (f *fitting) save(ctx context.Context, model *sb.Model, summary *run.Summary, data *datasets.Data, drawn drawing) error {
	if summary.Judge(model); f.work.Path == "" || ctx.Err() != nil {
		return ctx.Err()
	}
	defer f.Stage("saving the run and its report")()
	config, err := fitflags.ConfigOf(f.flags.Set, f.files)
	if err != nil {
		return err
	}
	files := []atomicfile.File{atomicfile.JSON(run.ConfigFile, config)}
	own := run.EquationsFile
	if written, err := families.Write(model.Family, model.Params, model.Data.Names()); err == nil {
		own, files = run.KnownFile, append(files, atomicfile.Text(run.EquationsFile, written.Equations))
	}
	if c := f.Candidates[0]; c.File != "" {
		config["family"], files = c.WithFile(own), append(files, atomicfile.Text(own, c.Equations))
	}
	if f.files == nil {
		config[fitflags.DataKey] = []string{demoData}
		files = append(files, atomicfile.File{Name: demoData, Write: func(w io.Writer) error { return datasets.WriteCSV(w, data) }})
	}
	if len(drawn.heldOut) > 0 {
		files = append(files, atomicfile.File{Name: run.HeldOutFile, Write: drawn.heldOut.Write})
	}
	if model.Unbalanced > 0 {
		rates, err := export.GrowthRates(ctx, model)
		if err != nil {
			return err
		}
		files = append(files, atomicfile.File{
			Name: run.GrowthFile, Write: func(w io.Writer) error { return export.Growth(sheet.CSV(w), model.Data, rates) },
		})
	}
	if len(model.Training) > 0 && export.HoldsOtherThanTraining(filepath.Join(f.work.Path, run.TrainingFile)) {
		summary.Warnings = append(summary.Warnings, "the losses were not written, because the folder has a "+run.TrainingFile+" of your own")
	} else if len(model.Training) > 0 {
		files = append(files, atomicfile.File{
			Name: run.TrainingFile, Write: func(w io.Writer) error { return export.Training(w, model.Training) },
		})
	}
	if network := explain.NetworkOf(model); network != nil && export.HoldsOtherThanEdges(filepath.Join(f.work.Path, run.EdgesFile)) {
		summary.Warnings = append(summary.Warnings, "the edges were not written, because the folder has an "+run.EdgesFile+" of your own; "+
			"write them elsewhere with sbirr explain and -o FILE")
	} else if network != nil {
		files = append(files, atomicfile.File{Name: run.EdgesFile, Write: func(w io.Writer) error { return export.Edges(sheet.CSV(w), network) }})
	}
	if drawn.err != nil {
		summary.Warnings = append(summary.Warnings, "the report could not be drawn: "+drawn.err.Error())
	} else if drawn.report != nil {
		files = append(files, atomicfile.File{Name: run.ReportFile, Write: func(w io.Writer) error {
			if err := drawn.report.Finish(ctx); err != nil { // here, so that the model is written meanwhile
				return err
			}
			return drawn.report.Write(w)
		}})
	}
	if err = f.work.Finish(model, summary, files...); err == nil && f.flags.Bootstrap > 0 {
		f.removeReplicates(ctx)
	}
	return err
}

func (f *fitting) print(model *sb.Model, summary *run.Summary, took time.Duration) error {
	if f.flags.JSON {
		return summary.Write(f.Stdout)
	}
	return printFit(f.Stdout, model, summary, took, f.work.Path)
}

// withRateFlag adds to an error of the library the flag to change.
func withRateFlag(err error) error {
	switch {
	case errors.Is(err, train.ErrDiverged) && errors.Is(err, dsb.ErrNetwork):
		return fmt.Errorf("%w with --dsb-learning-rate", err)
	case errors.Is(err, train.ErrDiverged) && errors.Is(err, flow.ErrNetwork):
		return fmt.Errorf("%w with --flow-learning-rate", err)
	case errors.Is(err, train.ErrDiverged):
		return fmt.Errorf("%w with --learning-rate", err)
	}
	return err
}
