package runcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/wordlist"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/fate"
)

// fateFlags say what the fates are, and mean the same in every command.
type fateFlags struct {
	set       *pflag.FlagSet
	label, to string
	terminal  []string
	clusters  int
	ancestors bool
}

var fateFlagNames = []string{"label", "to", "terminal", "clusters"}

const labelHelp = "the `COLUMN` of the data that names the fates, such as cell types (default: cluster the last snapshot)"

func (f *fateFlags) add(set *pflag.FlagSet, labelHelp string) {
	f.set = set
	set.StringVar(&f.label, "label", "", labelHelp)
	set.StringVar(&f.to, "to", "", "the time `T` of the snapshot at which the fates are read (default: the last)")
	set.StringSliceVar(&f.terminal, "terminal", nil, "the `VALUES` of the label that are fates though they end earlier, or none (default: those that plainly end)")
	set.IntVar(&f.clusters, "clusters", 0, "without a label: `N` clusters (default: one for each mode of the density)")
}

func (f *fateFlags) given() bool { return slices.ContainsFunc(fateFlagNames, f.set.Changed) }

// options checks the flags against a run's data.
func (f *fateFlags) options(a *app.App, data *datasets.Data) (opts fate.Options, err error) {
	opts = fate.Options{Clusters: f.clusters, Ancestors: f.ancestors}
	err = cmp.Or(flagset.Positive(f.set, "clusters"), flagset.OnlyFor(f.set, f.label == "", "fates without --label", "clusters"),
		flagset.OnlyFor(f.set, !f.ancestors, "fates, and not --ancestors", "terminal"))
	if err == nil && f.label != "" {
		opts.Label, err = findLabel(data, f.label)
		noteUnlabelled(a, data, opts.Label)
	}
	if err != nil {
		return opts, err
	}
	isValue := slices.ContainsFunc(data.Snapshots, func(s datasets.Snapshot) bool {
		return wordlist.Any(s.LabelList(opts.Label), func(value string) bool { return value == "none" })
	})
	switch opts.Terminal = f.terminal; {
	case slices.Equal(f.terminal, []string{"none"}) && !isValue:
		opts.Terminal = []string{}
	case len(f.terminal) > 0 && opts.Label == "":
		return opts, errors.New("--terminal names values of a label; give that with --label COLUMN")
	}
	opts.Snapshots, err = fateSnapshots(a, data, f.to, f.ancestors)
	return opts, err
}

// find returns the fates of all observations.
func (f *fateFlags) find(ctx context.Context, a *app.App, model *sb.Model) (*fate.Table, error) {
	opts, err := f.options(a, model.Data)
	if err != nil {
		return nil, err
	}
	table, err := app.During(a, "following the trajectories", func() (*fate.Table, error) { return fate.Find(ctx, model, opts) })
	if err == nil {
		noteFates(a, model.Data, table, opts)
	}
	return table, err
}

// stream is find for results that are written observation by observation, with or without their intervals.
func (f *fateFlags) stream(ctx context.Context, a *app.App, model *sb.Model, withIntervals bool) (*fate.Stream, error) {
	opts, err := f.options(a, model.Data)
	if err != nil {
		return nil, err
	}
	stream, err := app.During(a, "following the trajectories", func() (*fate.Stream, error) { return fate.NewStream(ctx, model, opts) })
	if err != nil {
		return nil, err
	}
	if noteFates(a, model.Data, stream.Table, opts); withIntervals {
		_, err = findIntervals(a, model, func() (*fate.Intervals, error) { return stream.Intervals(ctx) })
	}
	return stream, err
}

// findShown returns the fates of those that a scene shows.
func (f *fateFlags) findShown(ctx context.Context, a *app.App, s *scene.Scene) (*scene.Fates, error) {
	opts, err := f.options(a, s.Model.Data)
	if err != nil {
		return nil, err
	}
	fates, err := app.During(a, "following the trajectories", func() (*scene.Fates, error) { return s.NewFates(ctx, opts) })
	if err != nil {
		return nil, err
	}
	noteFates(a, s.Model.Data, fates.Table, opts)
	if count := len(fates.Reached()); count > len(fates.Shown) {
		a.Note("of the %d fates, the %d commonest are drawn", count, len(fates.Shown))
	}
	return fates, nil
}

// noteFates says what was taken for the fates.
func noteFates(a *app.App, data *datasets.Data, f *fate.Table, opts fate.Options) {
	when, labels := page.TimeLabel(data.Snapshots[f.Snapshot].Time), ""
	if names := data.LabelNames(); len(names) > 0 {
		labels = "; to use a label instead, give --label with one of " + page.Some(names)
	}
	switch {
	case f.Markers == nil:
	case len(f.Values) == 1:
		a.Warn("the snapshot at time %s is one cluster, so all observations have the same fate; to part it anyway, give --clusters N%s", when, labels)
	default:
		titles := page.Printable(strings.Join(seq.Map(f.Reached(), f.Title), ", "))
		a.Note("the clusters at time %s are %s%s", when, titles, labels)
	}
	if f.Gradual {
		a.Hint("these are the two ends of one continuous cloud, and not separate populations")
	}
	for _, t := range f.Terminal {
		undo := ""
		if opts.Terminal == nil {
			undo = "; if it turns into another state instead, give --terminal none"
		}
		a.Note("%q%s ends before time %s, so it is a fate from time %s on%s", t.Value, page.OfCondition(t.Condition), when, page.TimeLabel(t.From), undo)
	}
	if fading := f.Fading(); fading != nil && opts.Terminal == nil && !opts.Ancestors {
		a.Hint("these states rise and then fade, and are taken to turn into others: %s; name any that is an end in itself with --terminal", page.Some(fading))
	}
}

// findLabel returns the run's own spelling of a label.
func findLabel(data *datasets.Data, name string) (string, error) {
	const numeric = "A column of numbers is kept as a label only if fit is given --labels COLUMN"
	names := data.LabelNames()
	switch j := flagset.Find(names, name); {
	case j >= 0:
		return names[j], nil
	case len(names) == 0:
		return "", fmt.Errorf("the run's data has no labels; fit data with a column of text, such as cell types. %s", numeric)
	}
	return "", fmt.Errorf("--label is %q, but the run's labels are %s. %s", name, page.Some(names), numeric)
}

func noteUnlabelled(a *app.App, data *datasets.Data, label string) {
	missing := 0
	for _, s := range data.Snapshots {
		for _, value := range wordlist.All(s.LabelList(label)) {
			if value == "" {
				missing++
			}
		}
	}
	if missing > 0 {
		a.Note("%q is missing for %d of the %d observations, which count as %q", label, missing, data.Len(), fate.Unlabelled)
	}
}
