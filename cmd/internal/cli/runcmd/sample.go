package runcmd

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/inputflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/export"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

type sampleFlags struct {
	times, from, output, space string
	features                   []string
	seed                       uint64
	ode                        bool
	whatIf                     whatIfFlags
	fates                      fateFlags
	input                      inputflags.Flags
}

// Sample returns the command "sbirr sample".
func Sample(a *app.App) *cobra.Command {
	var f sampleFlags
	cmd := &cobra.Command{
		Use:   "sample RUN",
		Short: "Draw trajectories from a fitted run, as CSV, Parquet, npy or npz",
		Long: `Draw one trajectory through each chosen observation, and print it as CSV:
trajectory,time,<features>. A trajectory has the number of its observation's row in the
data, counted from 0. If the data has ids of its own, they follow in a last column, id.
Hidden variables come after the features, and a run with conditions ends each row with its own.

A file of new points is read as the run's data was, and goes through the same preprocessing.
With a time column, each point sits at its own time; without one, at the first snapshot's.

Past the last snapshot, trajectories follow the fitted reference: they are a forecast.

With --set, --clamp or --shift, they follow the law alone from the time --at on. Each column then has
a twin, NAME_control, for the unperturbed trajectory with the same random numbers. The change in each
fate goes to standard error.`,
		Example: `  sbirr sample run -o trajectories.csv
  sbirr sample run --from first --times 0:10:0.5 -o trajectories.npz
  sbirr sample run --space original --features Pou5f1,Gata6
  sbirr sample run --from first --shift u=0.3 -o shifted.csv`,
		Args: app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			set := cmd.Flags()
			err := cmp.Or(f.whatIf.check(), flagset.OnlyFor(set, f.whatIf.given(), interventions, fateFlagNames...),
				flagset.OnlyFor(set, !f.whatIf.given(), "trajectories on the bridges, without "+interventions, "ode"))
			if err != nil {
				return err
			}
			model, err := a.Open(cmd.Context(), args[0], f.output, f.from, f.input.Options.TimeTable)
			if err != nil {
				return err
			}
			if f.ode {
				if model, err = model.ProbabilityFlow(); err != nil {
					return fmt.Errorf("--ode: %w", err)
				}
			}
			var times []float64
			if cmd.Flags().Changed("times") {
				if times, err = flagset.ParseTimes("times", model.Data.Origin.WithMidpoints(f.times)); err != nil {
					return err
				}
			}
			return runSample(cmd.Context(), a, model, times, &f)
		},
	}
	set := cmd.Flags()
	set.StringVar(&f.times, "times", "",
		"the times `T1,T2`, or ranges START:STOP:STEP (default: the snapshots', and nine between each two)")
	set.StringVar(&f.from, "from", "all", "the observations to pass through: all, first, last, or a `FILE` of new points")
	set.StringVar(&f.space, "space", "fitted", "the `SPACE` of the output: fitted, or original to undo the preprocessing")
	set.StringSliceVar(&f.features, "features", nil, "the feature `COLUMNS` to write, in order (default: all)")
	set.BoolVar(&f.ode, "ode", false, "dsb, gp: follow the probability-flow ODE, which has the same distribution at each time and no noise")
	set.Uint64Var(&f.seed, "seed", 0, flagset.SeedHelp)
	set.StringVarP(&f.output, "output", "o", "", "write to `FILE`: .csv, .csv.gz, .parquet, .npy or .npz (default: standard output)")
	f.whatIf.add(cmd)
	flagset.ListApart(cmd, "Fate flags, for the change that a what-if makes", func(set *pflag.FlagSet) { f.fates.add(set, labelHelp) })
	f.input.AddReading(cmd)
	flagset.Abridge(cmd, "set", "clamp", "shift", "at")
	return cmd
}

func runSample(ctx context.Context, a *app.App, model *sb.Model, times []float64, f *sampleFlags) error {
	through, err := throughPoints(ctx, a, model, f.from, &f.input)
	if err == nil {
		model, err = model.WithKnockouts(ctx, through)
	}
	if err != nil {
		return err
	}
	names, convert, err := outputSpace(a, model, f.space, f.features)
	if err != nil {
		return err
	}
	series := (&datasets.Data{Snapshots: through}).Series()
	own := timesOf(a, model, series, times, app.Extension(f.output) == ".npy" || app.Extension(f.output) == ".npz")
	a.WarnEach(flagset.Idle(f.input.Set, f.ode && !drawsBesideBridges(model, f.from, own), "the trajectories of --ode have no noise", "seed"))
	draw := func(through []datasets.Snapshot, times []float64, emit func(arms ...*sb.Paths) error) error {
		return model.Stream(ctx, through, times, f.seed, func(batch *sb.Paths) error { return emit(batch) })
	}
	width := len(names)
	if f.whatIf.given() {
		e, err := f.intervene(ctx, a, model, through, own)
		if err != nil {
			return err
		}
		names = withControls(names)
		draw = func(through []datasets.Snapshot, times []float64, emit func(arms ...*sb.Paths) error) error {
			return e.Stream(ctx, through, times, f.seed, func(control, perturbed *sb.Paths) error { return emit(perturbed, control) })
		}
	}
	out := export.Trajectories{Through: through, Times: own[through[0].Condition], OwnTimes: own, Features: names}
	out.Each = func(emit func([]float64) error) (err error) {
		counter := a.Counter("trajectories", (&datasets.Data{Snapshots: through}).Len(), f.output == "" || f.output == "-")
		defer counter.Close()
		for c := 0; c < len(series) && err == nil; c++ {
			times := own[series[c].Snapshots[0].Condition]
			points := make([]float64, len(times)*len(names))
			err = draw(series[c].Snapshots, times, func(arms ...*sb.Paths) (err error) {
				for i := 0; i < arms[0].Len() && err == nil; i++ {
					for k := range times {
						for arm, batch := range arms {
							convert(points[k*len(names)+arm*width:][:width], batch.At(i, k))
						}
					}
					err = emit(points)
				}
				counter.Add(arms[0].Len())
				return err
			})
		}
		return err
	}
	if err = writeTrajectories(a, f.output, out); err == nil {
		noteForecasts(a, model, own)
	}
	return app.AdviseOnBlowUp(err, "ask for earlier --times, start nearer the data with --from, or fit again with a smaller --dt")
}

// drawsBesideBridges reports whether trajectories need random numbers for anything but the bridges: for a forecast, or for the
// true states of new points.
func drawsBesideBridges(model *sb.Model, from string, times map[string][]float64) bool {
	for condition, asked := range times {
		if isForecast(model.Data.Under(condition).Times(), asked) {
			return true
		}
	}
	return observations(model, from) == nil && model.States() != model.Data
}

// intervene checks the intervention, warns of its doubts, and tells what it does to the fates.
func (f *sampleFlags) intervene(
	ctx context.Context, a *app.App, model *sb.Model, through []datasets.Snapshot, times map[string][]float64,
) (*experiment, error) {
	f.whatIf.options.Seed = f.seed
	e, err := f.whatIf.experiment(a, model)
	if err != nil {
		return nil, err
	}
	if model.Data.Transform() != nil && f.space == "fitted" && len(f.whatIf.clamp)+len(f.whatIf.shift) > 0 {
		a.Hint("a column is clamped or shifted in the file's units; to get the trajectories in those too, give --space original")
	}
	if err := e.warn(ctx, a, through, slices.Max(slices.Concat(slices.Collect(maps.Values(times))...))); err != nil {
		return nil, err
	}
	table, changes, err := f.whatIf.anyChanges(ctx, a, e, &f.fates)
	for _, c := range changes {
		if max(c.Control, c.Perturbed) < 0.0005 { // both would be printed as zero
			continue
		}
		a.Tell("%s%s: %.3f in the control, %.3f perturbed; the change is %+.3f (%g%% interval %+.3f to %+.3f)", page.Printable(table.Title(c.Column)),
			page.OfCondition(c.Condition), c.Control, c.Perturbed, c.Change, 100*eval.DefaultLevel, c.Low, c.High)
	}
	return e, err
}

// withControls adds a name for the twin of each column.
func withControls(names []string) []string {
	all := slices.Clone(names)
	for _, name := range names {
		for slices.Contains(all, name) {
			name += "_control"
		}
		all = append(all, name)
	}
	return all
}

func writeTrajectories(a *app.App, path string, out export.Trajectories) error {
	switch app.Extension(path) {
	case ".npz":
		return a.WriteFile(path, out.NPZ)
	case ".npy":
		ids := path[:len(path)-len(".npy")] + ".ids.csv"
		// The ids are put in place only once the array is whole, and the array only once they are.
		err := a.WriteFile(path, func(w io.Writer) error {
			if err := out.NPY(w); err != nil {
				return err
			}
			return a.WriteFile(ids, out.IDs)
		})
		if err == nil {
			a.Hint("the array is trajectories × times × features, and %s says whose each trajectory is; an .npz file would hold that and the times", ids)
		}
		return err
	}
	return a.WriteTable(path, out.Table)
}

// observations returns the snapshots that a word stands for in each condition, or nil.
func observations(model *sb.Model, word string) []datasets.Snapshot {
	var snapshots []datasets.Snapshot
	for k, s := range model.Data.Snapshots {
		if word == "all" || (word == "first" && !model.Data.HasNext(k-1)) || (word == "last" && !model.Data.HasNext(k)) {
			snapshots = append(snapshots, s)
		}
	}
	return snapshots
}

// throughPoints returns the snapshots that --from stands for.
func throughPoints(ctx context.Context, a *app.App, model *sb.Model, from string, input *inputflags.Flags) ([]datasets.Snapshot, error) {
	if through := observations(model, from); through != nil {
		if input.Options.Time != "" {
			return nil, fmt.Errorf("--time names a column of --from FILE; to choose the times to sample at, write --times %s",
				input.Options.Time)
		}
		return through, flagset.OnlyFor(input.Set, false, "--from FILE", inputflags.ReadingFlagNames...)
	}
	input.Options.DefaultTime = &model.Data.Snapshots[0].Time
	points, err := inputflags.ReadLike(ctx, a, input, []string{from}, model.Data)
	if err != nil {
		return nil, fmt.Errorf("--from is not all, first or last, so it is read as a file: %w", err)
	}
	return points.Snapshots, nil
}

// outputSpace returns the names of the columns to write, and what sets them from a point of the model.
func outputSpace(
	a *app.App, model *sb.Model, space string, wanted []string,
) (names []string, convert func(dst, point []float64), err error) {
	var transform *datasets.Transform
	data := model.Data
	names = data.Names()
	switch {
	case space == "original" && data.Origin != nil:
		names, transform = data.ColumnNames(), data.Origin.Transform
		noteEmbedding(a, data)
	case space != "fitted" && space != "original":
		return nil, nil, fmt.Errorf("--space is %q; choose fitted or original", space)
	}
	measured := len(names)
	names = slices.Concat(names, model.Variables()[data.Dim():])
	columns, err := flagset.PickColumns(names, wanted, "with --space "+space+" the features are")
	if err != nil {
		return nil, nil, err
	}
	seen := seq.Map(columns, func(j int) int { return min(j, measured-1) })
	convert = func(dst, point []float64) {
		transform.Invert(dst, point[:data.Dim()], seen)
		for i, j := range columns {
			if j >= measured { // a hidden variable has no other space
				dst[i] = point[data.Dim()+j-measured]
			}
		}
	}
	return seq.Map(columns, func(j int) string { return names[j] }), convert, nil
}

// noteEmbedding explains why the original space of a run has no genes.
func noteEmbedding(a *app.App, data *datasets.Data) {
	if data.Origin != nil && data.Origin.Embedding != "" {
		a.Note("the run read the embedding %s, so that is its original space; to get genes back, fit with --pca in place of --embedding",
			data.Origin.Embedding)
	}
}
