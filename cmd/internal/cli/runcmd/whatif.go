package runcmd

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/fate"
	"github.com/sbirr/sbirr/sb/whatif"
)

// whatIfFlags describe an intervention, and mean the same in every command.
type whatIfFlags struct {
	flags             *pflag.FlagSet
	set, clamp, shift []string
	at                float64
	options           whatif.Options
	intervention      whatif.Intervention // as check has parsed it
}

const (
	interventions = "--set, --clamp or --shift"
	setHelp       = "give a parameter of the law, or a known input such as the dose, another value, as `PARAM=VALUE,...`"
	smallerChange = "make a smaller change, or fit again with a smaller --dt"
)

func (f *whatIfFlags) add(cmd *cobra.Command) {
	f.flags = cmd.Flags()
	flagset.ListApart(cmd, "What-if flags", func(set *pflag.FlagSet) {
		set.StringArrayVar(&f.set, "set", nil, setHelp)
		set.StringArrayVar(&f.clamp, "clamp", nil, "hold a feature or a gene at a value in the file's units, as `FEATURE=VALUE,...`")
		set.StringArrayVar(&f.shift, "shift", nil, "add to a feature or a gene once, as `FEATURE=DELTA,...`")
		set.Float64Var(&f.at, "at", 0, "the time `T` from which those act (default: the first snapshot's)")
		set.IntVar(&f.options.Replicates, "bootstrap", whatif.DefaultReplicates,
			"refit the law to `N` resamples, for the interval of a change; 0 takes the law as exact")
	})
}

func (f *whatIfFlags) given() bool { return len(f.set)+len(f.clamp)+len(f.shift) > 0 }

// check parses the flags, before any run is opened.
func (f *whatIfFlags) check() error {
	var errs [4]error
	f.intervention.Set, errs[0] = flagset.ParseValues("set", f.set)
	f.intervention.Clamp, errs[1] = flagset.ParseValues("clamp", f.clamp)
	f.intervention.Shift, errs[2] = flagset.ParseValues("shift", f.shift)
	errs[3] = flagset.OnlyFor(f.flags, f.given(), interventions, "at", "bootstrap")
	if f.flags.Changed("at") {
		f.intervention.At = &f.at
	}
	switch count := f.options.Replicates; {
	case count < 0 || count == 1 || count > flagset.MostRuns:
		return fmt.Errorf("--bootstrap is %d; give 0, or 2 to %d", count, flagset.MostRuns)
	case count == 0:
		f.options.Replicates = whatif.NoReplicates
	}
	return cmp.Or(errs[:]...)
}

// experiment is an intervention, with the model that it is made on.
type experiment struct {
	*whatif.Experiment
	model *sb.Model
}

func (f *whatIfFlags) experiment(a *app.App, model *sb.Model) (*experiment, error) {
	e, err := whatif.New(model, f.intervention)
	if err == nil && model.Data.Transform().HasComponents() && len(f.clamp)+len(f.shift) > 0 {
		a.Hint("the law knows a gene only through the components, so the genes that vary with it move too")
	}
	if err == nil && e.Interpolates() {
		a.Note("the law alone is no guide to another dose, so the population is interpolated between the measured ones")
	}
	return &experiment{e, model}, err
}

// warn says why the trajectories through some points, up to a time, may mislead.
func (e *experiment) warn(ctx context.Context, a *app.App, through []datasets.Snapshot, until float64) error {
	warnings, err := app.During(a, "checking the what-if", func() ([]string, error) { return e.Warnings(ctx, through, until) })
	a.WarnEach(warnings)
	return app.AdviseOnBlowUp(err, smallerChange)
}

// states returns what the fates are.
func (e *experiment) states(ctx context.Context, a *app.App, asked *fateFlags) (*fate.Table, fate.Options, error) {
	opts, err := asked.options(a, e.model.Data)
	if err != nil {
		return nil, opts, err
	}
	table, err := app.During(a, "finding the fates", func() (*fate.Table, error) { return fate.States(ctx, e.model, opts) })
	return table, opts, err
}

func (f *whatIfFlags) changes(ctx context.Context, a *app.App, e *experiment, table *fate.Table) ([]whatif.Change, error) {
	counter, opts := a.Counter("resampled laws", 1, false), f.options
	defer counter.Close()
	opts.Progress = counter.Set
	changes, err := e.Fates(ctx, table, opts)
	if err == nil && opts.Replicates == whatif.NoReplicates {
		a.Hint("with --bootstrap 0, the intervals leave out the error of the law")
	}
	return changes, app.AdviseOnBlowUp(err, smallerChange)
}

// answer returns the change in each fate, after any warnings.
func (f *whatIfFlags) answer(ctx context.Context, a *app.App, e *experiment, asked *fateFlags) (*fate.Table, []whatif.Change, error) {
	table, opts, err := e.states(ctx, a, asked)
	if err != nil {
		return nil, nil, err
	}
	noteFates(a, e.model.Data, table, opts)
	if err := e.warn(ctx, a, e.model.Subset(nil).Data.Snapshots, lastFateTime(e.model.Data, table)); err != nil {
		return nil, nil, err
	}
	changes, err := f.changes(ctx, a, e, table)
	return table, changes, err
}

// anyChanges is for a command whose main answer is the trajectories. Unless fates are asked for, it returns no changes where there is only
// one, or where they are decided before the intervention.
func (f *whatIfFlags) anyChanges(ctx context.Context, a *app.App, e *experiment, asked *fateFlags) (*fate.Table, []whatif.Change, error) {
	table, opts, err := e.states(ctx, a, asked)
	if err != nil {
		return nil, nil, err
	}
	late := slices.ContainsFunc(table.Snapshots, func(k int) bool {
		s := e.model.Data.Snapshots[k]
		return e.Start(s.Condition) >= s.Time
	})
	if !asked.given() && !late && len(table.Values) == 1 {
		a.Hint("the last snapshot is one cluster, so no change in the fates is given; name fates with --label or --clusters")
	}
	if !asked.given() && (late || len(table.Values) == 1) {
		a.WarnEach(flagset.Idle(f.flags, f.options.Replicates > 0, "it sets the interval of a change in the fates, and no such change is given", "bootstrap"))
		return nil, nil, nil
	}
	noteFates(a, e.model.Data, table, opts)
	changes, err := f.changes(ctx, a, e, table)
	return table, changes, err
}

func lastFateTime(data *datasets.Data, table *fate.Table) float64 {
	return slices.Max(seq.Map(table.Snapshots, func(k int) float64 { return data.Snapshots[k].Time }))
}
