package jobcmd

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/engine"
	"github.com/sbirr/sbirr/cmd/internal/cli/fitflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/jobs/drift"
	"github.com/sbirr/sbirr/cmd/internal/jobs/tally"
	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/synthetic"
)

// driftSeeds is the default of --seeds for the drift systems.
const driftSeeds = "3"

// driftFlags are those of fit, as the drift benchmark takes them.
type driftFlags struct {
	fitflags.Flags
	names []string
}

// add gives a command all but the flags that the benchmark decides: it fits every snapshot, with each of its seeds.
func (f *driftFlags) add(a *app.App, cmd *cobra.Command) {
	var fit cobra.Command
	f.AddMain(&fit, a.Registry(), "", "none")
	f.AddOthers(&fit)
	flagset.ListApart(cmd, "Flags of fit, for the drift systems", func(set *pflag.FlagSet) {
		fit.Flags().VisitAll(func(flag *pflag.Flag) {
			if !slices.Contains([]string{"holdout", "seed", "json"}, flag.Name) {
				f.names = append(f.names, flag.Name)
				set.AddFlag(flag)
			}
		})
	})
	flagset.ListUnder(cmd, "", "family")
	cmd.Flags().Lookup("family").Usage = "drift systems: the families `F1,F2`, as in fit (default: those that suit, and auto)"
}

// driftBench is a bench of the drift systems.
type driftBench struct {
	*benchFlags
	jobs  []drift.Job
	words []string // the flags that every fit gets
}

func benchDrift(cmd *cobra.Command, a *app.App, f *benchFlags, fit *driftFlags, systems []synthetic.System) error {
	if !cmd.Flags().Changed("seeds") {
		f.seeds = driftSeeds
	}
	seeds, err := flagset.ParseSeeds(f.seeds)
	if err = cmp.Or(err, f.engine.Check()); err != nil {
		return err
	}
	if err := flagset.OnlyFor(cmd.Flags(), false, "data sets other than the drift systems, which take --family and --solver", "method"); err != nil {
		return err
	}
	a.WarnEach(flagset.Idle(cmd.Flags(), true, "the drift systems need no files, and have no figures", "data", "no-figures"))
	named := fit.Set.Changed("family")
	if !named {
		fit.Model.Family = strings.Join(slices.Concat(seq.Map(systems, drift.UsualFamilies)...), ",")
	}
	p, _, err := fit.prepare(a, drift.Job{System: systems[0]}) // to refuse bad flags before any fit
	if err != nil {
		return err
	}
	b := driftBench{benchFlags: f, words: flagset.Words(fit.Set, func(name string) bool { return name != "family" })}
	for _, seed := range seeds {
		for _, system := range systems {
			names := drift.UsualFamilies(system)
			if named {
				names = seq.Map(p.Candidates, func(c fitflags.Candidate) string { return c.Name })
			}
			for _, family := range names {
				b.jobs = append(b.jobs, drift.Job{System: system, Family: family, Seed: seed})
			}
		}
	}
	tasks, err := b.tasks(p.Candidates)
	if err != nil {
		return err
	}
	if tasks.Command = engine.CommandLine(cmd, nil); f.engine.DryRun {
		return engine.PrintScript(cmd.Context(), a, &f.engine, tasks)
	}
	return b.run(cmd.Context(), a, tasks)
}

// tasks makes one of each job. A file of equations is copied into the batch's folder.
func (b *driftBench) tasks(candidates []fitflags.Candidate) (*batch.Batch, error) {
	program, err := tally.Program()
	if err != nil {
		return nil, err
	}
	tasks, setting, err := b.newBatch()
	if err != nil {
		return nil, err
	}
	tags, flags := map[string]string{}, map[string]string{}
	for _, c := range candidates {
		tags[c.Name], flags[c.Name] = shareFamily(tasks, c)
	}
	for _, j := range b.jobs {
		name := fmt.Sprintf("%s_%s_seed-%d", j.System.Name(), tags[j.Family], j.Seed)
		result := filepath.Join(filepath.Dir(tasks.Folder), "jobs", name+".json")
		tasks.Tasks = append(tasks.Tasks, batch.Task{
			Name: name, Result: result, Key: fmt.Sprintf("%s, flags %.16s, %s", program, run.Digest(b.words), setting),
			Args: append([]string{"drift-job", j.System.Name(), result, "--family", flags[j.Family], "--seed", fmt.Sprint(j.Seed)}, b.words...),
		})
	}
	return tasks, nil
}

func (b *driftBench) run(ctx context.Context, a *app.App, tasks *batch.Batch) error {
	outcomes := make([]drift.Outcome, len(b.jobs))
	finished, err := b.runFits(ctx, a, tasks, func(task int) (float64, string, error) {
		err := jsonfile.Read(tasks.Tasks[task].Result, &outcomes[task])
		return outcomes[task].Seconds, outcomes[task].Failure, err
	})
	if !finished {
		return err
	}
	return b.publish(a, drift.NewReport(b.jobs, outcomes, b.words), "drift", nil)
}

// DriftJob is one task of a bench of the drift systems.
func DriftJob(a *app.App) *cobra.Command {
	var (
		f driftFlags
		j drift.Job
	)
	cmd := &cobra.Command{
		Use: "drift-job SYSTEM FILE", Hidden: true, Args: app.Takes(2, 2, "a system, and the file for its result"),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if j.System, err = synthetic.Find(args[0]); err != nil {
				return err
			}
			f.Set.VisitAll(flagset.MarkOptional) // a flag may be meant for another family of the bench
			var outcome drift.Outcome
			if outcome.Result, err = f.fit(cmd.Context(), a, j); err != nil {
				outcome = drift.Outcome{Failure: a.Fail(err).Error()}
			}
			folder, name := filepath.Split(args[1])
			if err := cmp.Or(cmd.Context().Err(), os.MkdirAll(folder, 0o777)); err != nil {
				return err
			}
			return atomicfile.JSON(name, outcome).Into(folder)
		},
	}
	f.add(a, cmd)
	cmd.Flags().Uint64Var(&j.Seed, "seed", 0, "")
	return cmd
}

// prepare draws a job's snapshots, and plans their fit as "sbirr fit" would.
func (f *driftFlags) prepare(a *app.App, j drift.Job) (p *fitflags.Plan, data *datasets.Data, err error) {
	if p, err = f.Plan(a); err == nil {
		data, err = j.Simulate()
	}
	if err == nil {
		data, _, err = fitflags.Prepare(a, &f.Flags, p, data)
	}
	return p, data, err
}

func (f *driftFlags) fit(ctx context.Context, a *app.App, j drift.Job) (drift.Result, error) {
	p, data, err := f.prepare(a, j)
	if err != nil {
		return drift.Result{}, err
	}
	p.Choose(p.Candidates[0])
	return j.Run(ctx, data, p.Solver, p.Options)
}
