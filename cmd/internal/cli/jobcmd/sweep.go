package jobcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/engine"
	"github.com/sbirr/sbirr/cmd/internal/cli/fitflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/inputflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/jobs/sweep"
	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/sb"
)

// swept are the flags that differ from run to run.
var swept = []string{"family", "solver", "sigma", "seeds"}

type sweepFlags struct {
	fitflags.Flags
	input inputflags.Flags
	seeds string
}

// Sweep returns the command "sbirr sweep".
func Sweep(a *app.App) *cobra.Command {
	f := sweepFlags{Flags: fitflags.Flags{SeveralFamilies: true, SeveralSolvers: true}}
	cmd := &cobra.Command{
		Use:   "sweep DATA... -o DIR",
		Short: "Fit every choice of family, solver, sigma and seed, here or on a Slurm cluster",
		Long: `Fit every choice of family, solver, sigma and seed, and rank them by held-out error.

Here --family, --solver and --sigma take lists, with commas. Any other flag of fit applies to each
run that it can. DIR gets results.csv, with a row for each run, and the runs themselves.

The same command runs only what is missing, so it goes on after an interruption or a failure, and a
longer list adds to what is there.`,
		Example: `  sbirr sweep data.csv -o sweep --family linear,kernel --sigma 0.05,0.1 --seeds 1-10
  sbirr sweep data.csv -o sweep --seeds 1-500 --engine slurm --partition short --time-limit 20 --detach`,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if args, err = fitflags.LoadConfig(a, cmd, f.Config, args); err != nil {
				return err
			}
			switch {
			case f.Folder.Path == "":
				return errors.New("sweep needs a folder for its runs; name one with -o DIR")
			case slices.Contains(args, "-"):
				return errors.New("each run of a sweep reads the data anew, which standard input does not allow; save it in a file")
			}
			s, b, err := planSweep(cmd.Context(), a, &f, args)
			if err != nil {
				return err
			}
			b.Command = engine.CommandLine(cmd, args)
			if f.Engine.DryRun {
				return engine.PrintScript(cmd.Context(), a, &f.Engine, b)
			}
			return runSweep(cmd.Context(), a, &f, s, b)
		},
	}
	f.AddOutput(cmd, "keep the runs and results in the folder `DIR`")
	cmd.Flags().StringVar(&f.seeds, "seeds", "1", flagset.SeedsHelp)
	f.AddMain(cmd, a.Registry(), fitflags.Auto, "alternate")
	cmd.Flags().StringVar(&f.Config, "config", "", fitflags.ConfigHelp)
	f.Engine.Add(cmd, "Engine flags")
	f.input.Add(cmd)
	f.AddOthers(cmd)
	flagset.Abridge(cmd, "json", "engine", "jobs", "partition", "time-limit", "detach")
	return cmd
}

// planSweep checks all that can be checked before a run is made.
func planSweep(ctx context.Context, a *app.App, f *sweepFlags, files []string) (*sweep.Sweep, *batch.Batch, error) {
	p, err := f.Plan(a)
	if err = cmp.Or(err, f.Engine.Check()); err != nil {
		return nil, nil, err
	}
	s := &sweep.Sweep{
		Version: sb.FormatVersion, Solvers: seq.Distinct(fitflags.Choices(strings.ToLower(f.Model.Solver), true)),
		Sigmas: seq.Distinct(fitflags.Choices(strings.ToLower(f.Sigma), true)),
	}
	if s.Seeds, err = flagset.ParseSeeds(f.seeds); err != nil {
		return nil, nil, err
	}
	if earlier, err := sweep.Open(f.Folder.Path); err == nil && !f.Folder.Force {
		p.Earlier = &earlier.Fingerprint
	}
	data, err := fitflags.ReadToFit(ctx, a, &f.input, files, &f.Flags, p)
	if err == nil {
		_, _, err = fitflags.Prepare(a, &f.Flags, p, data)
	}
	if err != nil {
		return nil, nil, err
	}
	s.Fingerprint = p.Fingerprint(f.Set, fitflags.Candidate{}, nil, data)
	maps.DeleteFunc(s.Fingerprint.Flags, func(name, _ string) bool { return slices.Contains(swept, name) })
	if s.Folder, err = filepath.Abs(f.Folder.Path); err != nil {
		return nil, nil, err
	}
	// The tasks are keyed by the fingerprint, so the same sweep keeps the one that it began with, on any processor.
	if earlier, err := sweep.Open(s.Folder); err == nil && !f.Folder.Force && s.Fingerprint.Difference(earlier.Fingerprint) == "" {
		s.Fingerprint = earlier.Fingerprint
	}
	b, err := f.tasks(s, p, files)
	return s, b, err
}

// tasks lists the sweep's families, and makes a task of each run. They read the shared flags and the equations from the batch's folder.
func (f *sweepFlags) tasks(s *sweep.Sweep, p *fitflags.Plan, files []string) (*batch.Batch, error) {
	const shared = "fit.json"
	config, err := fitflags.ConfigOf(f.Set, files)
	b, flagOf := &batch.Batch{Folder: filepath.Join(s.Folder, batch.FolderName)}, map[sweep.Family]string{}
	maps.DeleteFunc(config, func(name string, _ any) bool { return slices.Contains(swept, name) })
	b.Inputs = []atomicfile.File{atomicfile.JSON(shared, config)}
	for _, c := range p.Candidates {
		tag, flag := shareFamily(b, c)
		family := sweep.Family{Name: c.Name, Tag: tag}
		flagOf[family] = flag
		s.Families = append(s.Families, family)
	}
	if n := len(s.Families) * len(s.Solvers) * len(s.Sigmas) * len(s.Seeds); n > flagset.MostRuns {
		return nil, fmt.Errorf("that makes %d runs, and a sweep has at most %d; split it over several folders", n, flagset.MostRuns)
	}
	key := run.Digest(s.Fingerprint)
	for _, r := range s.Runs() {
		b.Tasks = append(b.Tasks, batch.Task{Name: r.Name(), Key: key, Result: filepath.Join(s.Path(r), run.SummaryFile), Args: []string{
			"fit", "--config", filepath.Join(b.Folder, shared),
			"--family", flagOf[r.Family], "--solver", r.Solver, "--sigma", r.Sigma,
			"--seed", fmt.Sprint(r.Seed), "--output", s.Path(r), "--resume", "--no-report",
		}})
	}
	return b, err
}

// shareFamily returns a name for the family that is safe in a file's, and its --family for a task. It gives the batch any equations.
func shareFamily(b *batch.Batch, c fitflags.Candidate) (tag, flag string) {
	if c.File == "" {
		return c.Name, c.Name
	}
	name := "equations-" + run.Digest([]string{c.File, c.Equations})[:8]
	b.Inputs = append(b.Inputs, atomicfile.Text(name+".txt", c.Equations))
	return c.WithFile(name), c.WithFile(filepath.Join(b.Folder, name+".txt"))
}

// claim makes the folder this sweep's.
func claim(ctx context.Context, folder run.Folder, s *sweep.Sweep, b *batch.Batch) error {
	earlier, err := sweep.Open(folder.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR):
		folder.Resume = false
		if err = folder.Check(); err == nil {
			err = os.MkdirAll(s.Folder, 0o777)
		}
	case folder.Force:
		if err = b.Remove(ctx); err == nil {
			err = os.RemoveAll(filepath.Join(s.Folder, sweep.RunsFolder))
		}
	case err == nil:
		if difference := s.Fingerprint.Difference(earlier.Fingerprint); difference != "" {
			err = fmt.Errorf("%s holds another sweep: %s; choose another folder with -o, or add --force to delete its runs",
				folder.Path, difference)
		}
		return err
	}
	if err != nil {
		return err
	}
	return s.Save()
}

func runSweep(ctx context.Context, a *app.App, f *sweepFlags, s *sweep.Sweep, b *batch.Batch) error {
	if err := claim(ctx, f.Folder, s, b); err != nil {
		return err
	}
	// A fit that fails removes the folders that it made. Were this one of them, it could vanish under a fit that is just starting.
	if err := os.MkdirAll(filepath.Join(s.Folder, sweep.RunsFolder), 0o777); err != nil {
		return err
	}
	b.Inputs = append(b.Inputs, atomicfile.JSON(filepath.Join("..", sweep.File), s)) // not before the batch is known to be free
	switch err := engine.Run(ctx, a, &f.Engine, b, "runs", nil); {
	case errors.Is(err, batch.ErrDetached):
		return engine.Detached(ctx, a, f.Folder.Path, b.Command)
	case ctx.Err() != nil:
		return app.Interrupted(fmt.Sprintf("%d of %d runs are saved in %s. To go on, run: %s",
			len(b.Tasks)-len(b.Pending()), len(b.Tasks), f.Folder.Path, b.Command))
	case err != nil:
		return err
	}
	status, err := b.Status(ctx)
	if err != nil {
		return err
	}
	results, err := s.Gather(status)
	if err != nil {
		return err
	}
	var p page.Page
	writeRanking(&p, results, f.Folder.Path)
	if f.JSON {
		err = jsonfile.Write(a.Stdout, results)
	} else {
		err = p.Print(a.Stdout)
	}
	return cmp.Or(err, engine.Unfinished(ctx, b, "runs"))
}

func writeRanking(p *page.Page, r *sweep.Results, folder string) {
	measure := "held-out W2\t\t"
	switch {
	case r.RankedBy != "w2":
		measure = "objective\t\t"
	case r.Groups[0].BrownianW2 > 0:
		measure = "held-out W2\tBrownian bridge's\tstraight lines'"
	case r.Groups[0].NearestW2 > 0:
		measure = "held-out W2\tnearest dose's\tneighbours'"
	}
	p.Line("rank\tfamily\tsolver\tsigma\t%s\tconverged", measure)
	for i, g := range r.Groups {
		rank, value, baseline := fmt.Sprint(i+1), fmt.Sprintf("%.4g", g.Mean), "\t"
		if g.Scored > 1 {
			value += fmt.Sprintf(" ± %.2g", g.SD)
		}
		switch {
		case g.Scored == 0:
			rank, value = "-", "no result"
		case g.BrownianW2 > 0:
			baseline = fmt.Sprintf("%.4g\t%.4g", g.BrownianW2, g.StraightW2)
		case g.NearestW2 > 0:
			baseline = fmt.Sprintf("%.4g\t%.4g", g.NearestW2, g.NeighboursW2)
		}
		p.Line("%s\t%s\t%s\t%s\t%s\t%s\t%d of %d", rank, page.Printable(g.Family), g.Solver, g.Sigma, value, baseline, g.Converged, g.Runs)
	}
	if r.RankedBy != "w2" && r.Groups[0].Scored > 0 {
		p.Line("\nNothing was held out, so this ranks by the objective, which favours a flexible family and is no guide to sigma.")
	}
	p.Line("\nEvery run is in %s.", filepath.Join(folder, sweep.ResultsFile))
}
