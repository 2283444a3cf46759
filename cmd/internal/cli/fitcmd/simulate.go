package fitcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/fitflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/synthetic"
	"github.com/sbirr/sbirr/sb"
)

type simulateFlags struct {
	set                    *pflag.FlagSet
	output, times          string
	sigma, spread, noise   string
	values, starts, inputs []string
	particles              int
	seed                   uint64
}

// These are used for a file of equations when the flags give none.
const usualTimes, usualParticles = "0:10:1", 100

// Simulate returns the command "sbirr simulate".
func Simulate(a *app.App) *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate [NAME | FILE]",
		Short: "Simulate an example or your own equations, as CSV or Parquet",
		Long: `Write simulated snapshots as CSV, in the form that fit reads.

Given a file of equations, it simulates a study that you plan; fit the result to see what that would
determine. Each parameter and each start needs a value: from --set and --start, or from the file, where
= and ~ both give one. Hidden variables get no column. A condition in brackets, as in a[treated]=2,
adds a series for it; if you name only one, the other is "control". --condition dose=0,1,10 runs a dose series.

The examples, of which the first is the default:` + exampleList() + `

The systems of bench --dataset drift take a number of features, and --seed also draws their constants:
  ` + strings.Join(synthetic.Patterns(synthetic.Standard), ", "),
		Example: `  sbirr simulate vortex --particles 500 -o data.csv
  sbirr simulate model.txt --set a=1.5,b=0.4 --start x=1,y=0 --spread 0.1 --sigma 0.05 \
      --times 0:8:1 --observation-noise 0.1 -o planned.csv`,
		Args: app.Takes(0, 1, "at most the name of an example, or a file of equations"),
		RunE: func(cmd *cobra.Command, args []string) error {
			data, err := f.simulate(cmd.Context(), a, args)
			if err = cmp.Or(err, cmd.Context().Err(), app.CheckTableName(f.output)); err != nil {
				return err
			}
			if data.Conditions() != nil {
				a.Hint("to fit this, give --condition %s", conditionColumns(data))
			}
			write := datasets.WriteCSV
			if app.IsParquet(f.output) {
				write = datasets.WriteParquet
			}
			return a.WriteFile(f.output, func(w io.Writer) error { return write(w, data) })
		},
	}
	set := cmd.Flags()
	f.set, set.SortFlags = set, false
	set.StringVarP(&f.output, "output", "o", "", flagset.OutputHelp)
	set.IntVar(&f.particles, "particles", 0, fmt.Sprintf("`N` particles in each snapshot (default: the example's own, or %d)", usualParticles))
	set.StringVar(&f.times, "times", "", "the times `T1,T2`, or ranges START:STOP:STEP (default: the example's own, or "+usualTimes+")")
	set.StringVar(&f.noise, "observation-noise", "", "the standard deviation `E` of the measurement error; or one for each feature")
	set.StringSliceVar(&f.values, "set", nil, "equations: the parameters, as `NAME=VALUE,...`")
	set.StringSliceVar(&f.starts, "start", nil, "equations: the mean of each variable at the first time, as `NAME=VALUE,...`")
	set.StringArrayVar(&f.inputs, "condition", nil, "equations: a series for each value of a known input, as `NAME=V1,V2,...`; repeat it for a grid")
	set.StringVar(&f.spread, "spread", "", "equations: the standard deviation `S` of the start; or one for each variable")
	set.StringVar(&f.sigma, "sigma", "", "equations: the noise `S` of the variables without a noise line; or one for each")
	set.Uint64Var(&f.seed, "seed", 0, flagset.SeedHelp)
	return cmd
}

func (f *simulateFlags) simulate(ctx context.Context, a *app.App, args []string) (data *datasets.Data, err error) {
	const mostParticles, mostTimes = 20_000, 1000
	if f.set.Changed("particles") && (f.particles < 1 || f.particles > mostParticles) {
		return nil, fmt.Errorf("--particles is %d; give 1 to %d", f.particles, mostParticles)
	}
	var times []float64
	if f.set.Changed("times") {
		if times, err = flagset.ParseTimes("times", f.times); err != nil {
			return nil, err
		} else if len(times) > mostTimes || len(times)*f.particles > 50*mostParticles {
			return nil, fmt.Errorf("--times has %d; give at most %d, and a million particles in all", len(times), mostTimes)
		}
	}
	noise, err := f.sizes("observation-noise")
	if err != nil {
		return nil, err
	}
	defer a.Stage("simulating")()
	switch e, unknown := f.system(args); {
	case unknown == nil:
		if e.Particles = cmp.Or(f.particles, e.Particles); times != nil {
			e.Times = times
		}
		if err = flagset.OnlyFor(f.set, false, "a file of equations", "set", "start", "condition", "spread", "sigma"); err == nil {
			data, err = e.Simulate(f.seed)
		}
	case fitflags.IsFile(args[0]):
		data, noise, err = f.simulateFile(ctx, a, args[0], times, noise)
	default:
		err = fmt.Errorf("%w; or name a file of equations", unknown)
	}
	if err != nil || noise == nil {
		return data, err
	}
	return data.WithErrors(noise, sb.Noise{Seed: f.seed}.Rand())
}

// system returns the example or the benchmark's system that is named. A file goes before the latter.
func (f *simulateFlags) system(args []string) (datasets.System, error) {
	e, unknown := example(args)
	if unknown == nil || fitflags.IsFile(args[0]) {
		return e.System, unknown
	}
	system, err := synthetic.Find(strings.ToLower(args[0]))
	if errors.Is(err, synthetic.ErrUnknown) {
		return e.System, fmt.Errorf("%w, or a system such as wells-30", unknown)
	} else if err != nil {
		return e.System, err
	}
	s := system.Study(f.seed)
	return datasets.System{Features: s.Features, Times: s.Times, Particles: s.Particles, Draw: s.Draw}, nil
}

// sizes returns nil for a flag that is not given.
func (f *simulateFlags) sizes(name string) ([]float64, error) {
	if !f.set.Changed(name) {
		return nil, nil
	}
	return flagset.ParseSizes(name, f.set.Lookup(name).Value.String())
}

// simulateFile also returns the observation noise that is left to add: none for a feature with an error line.
func (f *simulateFlags) simulateFile(ctx context.Context, a *app.App, path string, times, noise []float64) (*datasets.Data, []float64, error) {
	study := families.Study{Values: map[string]float64{}, Times: times, Particles: cmp.Or(f.particles, usualParticles), Seed: f.seed}
	var errs [5]error
	study.Inputs, errs[4] = parseInputs(f.inputs)
	study.Spread, errs[0] = f.sizes("spread")
	study.Sigma, errs[1] = f.sizes("sigma")
	errs[2], errs[3] = addValues(study.Values, "set", f.values, ""), addValues(study.Values, "start", f.starts, "(0)")
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, nil, err
	}
	if times == nil {
		study.Times, _ = flagset.ParseTimes("times", usualTimes)
	}
	text, err := fitflags.ReadText(path)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	if err := app.CheckNotInput(f.output, path); err != nil {
		return nil, nil, err
	}
	equations := families.Equations{Text: text}
	data, err := equations.Simulate(ctx, study)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	if times == nil {
		a.Note("the snapshots are at the times %s; give others with --times", usualTimes)
	}
	if study.Sigma == nil && equations.Noisy() == nil {
		a.Note("the particles move without noise; give some with --sigma S, or with a noise line in the equations")
	}
	allNoisy := len(equations.Noisy()) == data.Dim()+len(equations.Hidden())
	a.WarnEach(flagset.Idle(f.set, allNoisy, "every variable has a noise line of its own in the equations", "sigma"))
	random := equations.Noisy() != nil || equations.Erring() != nil || slices.ContainsFunc([]string{"sigma", "spread", "observation-noise"}, f.set.Changed)
	a.WarnEach(flagset.Idle(f.set, !random, "nothing is random without a noise, --spread or --observation-noise", "seed"))
	if len(noise) == 1 {
		noise = slices.Repeat(noise, data.Dim())
	}
	for _, j := range equations.Erring() {
		if j < len(noise) {
			noise[j] = 0
		}
	}
	return data, noise, nil
}

// conditionColumns returns those that tell the conditions of simulated data apart.
func conditionColumns(data *datasets.Data) string {
	columns := data.InputNames()
	if columns == nil {
		return datasets.ConditionColumn
	} else if data.Snapshots[0].Group != "" {
		columns = slices.Insert(columns, 0, datasets.GroupColumn)
	}
	return strings.Join(columns, ",")
}

// parseInputs reads each use of --condition.
func parseInputs(uses []string) (inputs map[string][]float64, err error) {
	inputs = map[string][]float64{}
	for _, use := range uses {
		name, list, _ := strings.Cut(use, "=")
		for word := range strings.SplitSeq(list, ",") {
			value, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
			if err != nil || strings.TrimSpace(name) == "" {
				return nil, fmt.Errorf("--condition is %q; write an input's name and its values, as in dose=0,0.1,1,10", use)
			}
			inputs[strings.TrimSpace(name)] = append(inputs[strings.TrimSpace(name)], value)
		}
	}
	return inputs, nil
}

// addValues reads a list of NAME=VALUE. The suffix goes after each name, and before its condition.
func addValues(values map[string]float64, flag string, pairs []string, suffix string) error {
	given, err := flagset.ParseValues(flag, pairs)
	for _, v := range given {
		name, condition, own := strings.Cut(v.Name, "[")
		if name = strings.TrimSuffix(name, suffix) + suffix; own {
			name += "[" + condition
		}
		values[name] = v.Value
	}
	return err
}
