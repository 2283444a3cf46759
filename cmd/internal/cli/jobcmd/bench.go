package jobcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/engine"
	"github.com/sbirr/sbirr/cmd/internal/cli/fitflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/jobs/drift"
	"github.com/sbirr/sbirr/cmd/internal/jobs/paper"
	"github.com/sbirr/sbirr/internal/synthetic"
)

type benchFlags struct {
	data, output, seeds string
	engine              engine.Flags
	datasets, methods   []string
	json, noFigures     bool
}

func (f *benchFlags) add(set *pflag.FlagSet) {
	set.StringVar(&f.data, "data", "", "the folder `DIR` of the data sets (default: simulated examples)")
	set.StringSliceVar(&f.datasets, "dataset", nil, "only the data sets with these `NAMES`, or the groups paper, systems, cells, hard and drift")
	set.StringSliceVar(&f.methods, "method", nil, "only the methods with these `NAMES`")
}

// Bench returns the command "sbirr bench".
func Bench(a *app.App) *cobra.Command {
	var (
		f       benchFlags
		fit     = driftFlags{Flags: fitflags.Flags{SeveralFamilies: true}}
		b       paper.Bench
		methods strings.Builder
	)
	for _, m := range paper.AllMethods() {
		fmt.Fprintf(&methods, "\n  %-14s %s", m.Name, m.About)
	}
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Run the paper's protocol, or score a family against known laws",
		Long: `Run the protocol of Shen, Berlinghieri and Broderick (2025): fit on every other snapshot,
and measure the distance to those held out. The paper's figures stand beside the results.
DIR holds the files of Notebooks/data in github.com/YunyiShen/SBIRR, or CSV files named after
the data sets: lotka-volterra, repressilator, gulf-big, gulf-small, embryoid and hesc. Without
--data, it runs on the simulated examples. The paper's data takes most of an hour on two cores.

The other groups, of which the first two need a folder of their name in or beside DIR:
  systems   eight simulated systems, scored by W2 over that of the true SDE
  cells     real cells, scored by the energy distance over that of straight lines
  hard      four bridges far from Gaussian, by the energy distance over that of the linear part
  drift     known laws in N features, scored by the error of the fitted drift, for any --family
            and flags of fit: ` + strings.Join(synthetic.Patterns(synthetic.Standard), ", ") + `. ` + synthetic.Extra + ` has six more.

The output folder gets the tables as JSON, CSV and Markdown, and the figures. Each fit is saved
there as it ends, so the same command goes on where an interrupted one stopped.

The methods, for all groups but drift:` + methods.String(),
		Example: `  sbirr bench --dataset vortex --method coupling,vanilla --seeds 2
  sbirr bench --dataset hard --method linear,gp,dsb,flow --seeds 3
  sbirr bench --dataset wells-30 --family potential --widths 64,64
  sbirr bench --data SBIRR/Notebooks/data
  sbirr bench --data data --dataset systems,cells --method auto,estimated --seeds 3`,
		Args: app.Takes(0, 0, "no arguments"),
		RunE: func(cmd *cobra.Command, _ []string) error {
			systems, others, err := drift.Systems(f.datasets)
			switch {
			case err != nil:
				return fmt.Errorf("--dataset: %w", err)
			case systems != nil && others != nil:
				return fmt.Errorf("--dataset has both %s, which is a drift system, and %q, which is not; check the name, or run them apart",
					systems[0].Name(), others[0])
			case systems != nil:
				return benchDrift(cmd, a, &f, &fit, systems)
			}
			if err := flagset.OnlyFor(cmd.Flags(), false, "--dataset drift, or one of its systems such as wells-30", fit.names...); err != nil {
				return err
			}
			if cmd.Flags().Changed("data") && f.data == "" {
				return errors.New("--data is empty; name a folder, or leave the flag out")
			}
			b.Figures = !f.noFigures
			b.Seeds, err = flagset.ParseSeeds(f.seeds)
			if err = cmp.Or(err, f.engine.Check(), f.load(&b)); err != nil {
				return err
			}
			if len(b.Jobs()) == 0 {
				return errors.New("the method previous has nothing to say of the hard examples; name another with --method")
			}
			simulated := !slices.ContainsFunc(b.Datasets, func(d paper.Dataset) bool { return d.Group != paper.Hard })
			a.WarnEach(flagset.Idle(cmd.Flags(), simulated, "the hard examples are simulated, and need no files", "data"))
			command := engine.CommandLine(cmd, nil)
			tasks, err := f.tasks(&b)
			if err != nil {
				return err
			}
			tasks.Command = command
			if f.engine.DryRun {
				return engine.PrintScript(cmd.Context(), a, &f.engine, tasks)
			}
			return runBench(cmd.Context(), a, &f, &b, tasks)
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	f.add(set)
	fit.add(a, cmd)
	set.StringVar(&f.seeds, "seeds", "10", flagset.SeedsHelp+"; "+driftSeeds+" for the drift systems")
	set.StringVarP(&f.output, "output", "o", "sbirr-bench", "keep the results in this `FOLDER`")
	set.BoolVar(&f.json, "json", false, flagset.JSONHelp)
	set.BoolVar(&f.noFigures, "no-figures", false, "draw no figures, and skip the extra fits that they need")
	f.engine.Add(cmd, "Engine flags")
	flagset.Abridge(cmd)
	return cmd
}

// load sets the data sets and the methods.
func (f *benchFlags) load(b *paper.Bench) (err error) {
	if b.Methods, err = paper.Methods(f.methods); err != nil {
		return fmt.Errorf("--method: %w", err)
	}
	if f.data != "" {
		b.Datasets, err = paper.Load(f.data, f.datasets)
	} else if b.Datasets, err = paper.Simulate(f.datasets); err != nil {
		err = fmt.Errorf("%w; the paper's data sets need --data DIR", err)
	}
	return err
}

// tasks makes one of each job.
func (f *benchFlags) tasks(b *paper.Bench) (*batch.Batch, error) {
	keys, err := b.Keys()
	if err == nil && f.data != "" {
		f.data, err = filepath.Abs(f.data)
	}
	if err != nil {
		return nil, err
	}
	tasks, setting, err := f.newBatch()
	if err != nil {
		return nil, err
	}
	b.Folder = filepath.Dir(tasks.Folder)
	for _, j := range b.Jobs() {
		tasks.Tasks = append(tasks.Tasks, batch.Task{Name: j.Name(), Result: b.ResultFile(j), Key: keys[j.Dataset.Name] + ", " + setting,
			Args: []string{
				"bench-job", b.Folder, "--data", f.data, "--dataset", j.Dataset.Name, "--method", j.Method.Name, "--seed",
				fmt.Sprint(j.Seed), "--family", j.Family, "--rounds", fmt.Sprint(j.Rounds),
			}})
	}
	return tasks, nil
}

// BenchJob is one task of a bench.
func BenchJob() *cobra.Command {
	var (
		f benchFlags
		j paper.Job
	)
	cmd := &cobra.Command{
		Use: "bench-job FOLDER", Hidden: true, Args: app.Takes(1, 1, "the folder of a bench"),
		RunE: func(cmd *cobra.Command, args []string) error {
			b := paper.Bench{Folder: args[0]}
			if err := f.load(&b); err != nil {
				return err
			}
			j.Dataset, j.Method = &b.Datasets[0], b.Methods[0]
			return b.Save(cmd.Context(), j)
		},
	}
	f.add(cmd.Flags())
	cmd.Flags().Uint64Var(&j.Seed, "seed", 0, "")
	cmd.Flags().StringVar(&j.Family, "family", "", "")
	cmd.Flags().IntVar(&j.Rounds, "rounds", 0, "")
	return cmd
}

func runBench(ctx context.Context, a *app.App, f *benchFlags, b *paper.Bench, tasks *batch.Batch) error {
	if f.data == "" {
		a.Note("no --data was given, so this runs on simulated examples and not on the paper's data")
	}
	jobs := b.Jobs()
	finished, err := f.runFits(ctx, a, tasks, func(task int) (float64, string, error) {
		r, err := b.Read(jobs[task])
		return r.Seconds, r.Failure, err
	})
	if !finished {
		return err
	}
	return f.publish(a, b.Report(), "results", b.Drawings())
}
