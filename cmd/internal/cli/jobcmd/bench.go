package jobcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/engine"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/jobs/paper"
	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
)

type benchFlags struct {
	data, output, seeds string
	engine              engine.Flags
	datasets, methods   []string
	json, noFigures     bool
}

func (f *benchFlags) add(set *pflag.FlagSet) {
	set.StringVar(&f.data, "data", "", "the folder `DIR` of the data sets (default: simulated examples)")
	set.StringSliceVar(&f.datasets, "dataset", nil, "only the data sets with these `NAMES`, or the groups paper, systems, cells and hard")
	set.StringSliceVar(&f.methods, "method", nil, "only the methods with these `NAMES`")
}

// Bench returns the command "sbirr bench".
func Bench(a *app.App) *cobra.Command {
	var (
		f       benchFlags
		b       paper.Bench
		methods strings.Builder
	)
	for _, m := range paper.AllMethods() {
		fmt.Fprintf(&methods, "\n  %-14s %s", m.Name, m.About)
	}
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Run the paper's protocol, beside its published figures",
		Long: `Run the protocol of Shen, Berlinghieri and Broderick (2025): fit on every other snapshot,
and measure the distance to those held out. The paper's figures stand beside the results.

DIR holds the files of Notebooks/data in github.com/YunyiShen/SBIRR, or CSV files named after
the data sets: lotka-volterra, repressilator, gulf-big, gulf-small, embryoid and hesc. Without
--data, it runs on the simulated examples.

Two more groups of data sets are run if DIR has a folder for each of paper, systems and cells,
or if they lie beside DIR and --dataset names them:
  systems   eight simulated systems, scored by W2 over that of the true SDE
  cells     real cells, with each inner snapshot left out in turn, scored by the energy
            distance over that of straight lines

The group hard needs no files. It has four simulated bridges that are far from Gaussian, scored at
their middle and their end by the energy distance over that of the linear part alone.

The output folder gets the tables as JSON, CSV and Markdown, and the figures. Each fit is saved
there as it ends, so the same command goes on where an interrupted one stopped. The paper's data, with
ten seeds, takes most of an hour on two cores.

The methods:` + methods.String(),
		Example: `  sbirr bench --dataset vortex --method coupling,vanilla --seeds 2
  sbirr bench --dataset hard --method linear,gp,dsb,flow --seeds 3
  sbirr bench --data SBIRR/Notebooks/data
  sbirr bench --data data --dataset systems,cells --method auto,estimated --seeds 3`,
		Args: app.Takes(0, 0, "no arguments"),
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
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
	set.StringVar(&f.seeds, "seeds", "10", flagset.SeedsHelp)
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

// tasks makes one of each job. A time counts only among those of the same engine and threads.
func (f *benchFlags) tasks(b *paper.Bench) (tasks *batch.Batch, err error) {
	keys, err := b.Keys()
	if err == nil && f.data != "" {
		f.data, err = filepath.Abs(f.data)
	}
	if err == nil {
		b.Folder, err = filepath.Abs(f.output)
	}
	setting := fmt.Sprintf("%d threads, %d at once", runtime.GOMAXPROCS(0), cmp.Or(f.engine.Slurm.Jobs, 1))
	if f.engine.Name == "slurm" {
		setting = fmt.Sprintf("slurm, %d CPUs", f.engine.Slurm.CPUs)
	} else {
		f.engine.Slurm.Jobs = cmp.Or(f.engine.Slurm.Jobs, 1) // so that each is timed alone
	}
	tasks = &batch.Batch{Folder: filepath.Join(b.Folder, batch.FolderName)}
	for _, j := range b.Jobs() {
		tasks.Tasks = append(tasks.Tasks, batch.Task{Name: j.Name(), Result: b.ResultFile(j), Key: keys[j.Dataset.Name] + ", " + setting,
			Args: []string{
				"bench-job", b.Folder, "--data", f.data, "--dataset", j.Dataset.Name, "--method", j.Method.Name, "--seed",
				fmt.Sprint(j.Seed), "--family", j.Family, "--rounds", fmt.Sprint(j.Rounds),
			}})
	}
	return tasks, err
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
	jobs, done := b.Jobs(), 0
	var unread error
	counter := a.Counter("fits", len(jobs), false)
	err := engine.Run(ctx, a, &f.engine, tasks, "fits", func(task int, earlier bool) {
		if tasks.State(task).Phase != batch.Done {
			return
		}
		r, err := b.Read(jobs[task])
		state := fmt.Sprintf("%.1fs", r.Seconds)
		done, unread = done+1, cmp.Or(unread, err)
		counter.Add(1)
		if earlier {
			state = "already done"
		} else if r.Failure != "" {
			state = "failed: " + r.Failure
		}
		a.Chat("[%d/%d] %s: %s", done, len(jobs), strings.ReplaceAll(jobs[task].Name(), "_", " "), state)
	})
	counter.Close()
	switch {
	case errors.Is(err, batch.ErrDetached):
		return engine.Detached(ctx, a, f.output, tasks.Command)
	case ctx.Err() != nil:
		return app.Interrupted(fmt.Sprintf("%d of %d fits are saved in %s, and the same command goes on from there",
			done, len(jobs), f.output))
	case err == nil:
		err = cmp.Or(engine.Unfinished(ctx, tasks, "fits"), unread)
	}
	if err != nil {
		return err
	}
	report := b.Report()
	files := append(b.Drawings(), atomicfile.File{Name: "results.json", Write: report.WriteJSON},
		atomicfile.File{Name: "results.csv", Write: report.WriteCSV}, atomicfile.File{Name: "results.md", Write: report.Page().WriteMarkdown})
	for _, file := range files {
		if err := file.Into(b.Folder); err != nil {
			return err
		}
	}
	a.Chat("Wrote %s into %s", page.Count(len(files), "file"), f.output)
	if f.json {
		return report.WriteJSON(a.Stdout)
	}
	return report.Page().WriteText(a.Stdout)
}
