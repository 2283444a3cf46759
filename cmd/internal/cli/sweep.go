package cli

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
	fitFlags
	input inputFlags
	seeds string
}

func sweepCommand(a *app) *cobra.Command {
	f := sweepFlags{fitFlags: fitFlags{severalFamilies: true, severalSolvers: true}}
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
			if args, err = loadConfig(a, cmd, f.config, args); err != nil {
				return err
			}
			switch {
			case f.folder.Path == "":
				return errors.New("sweep needs a folder for its runs; name one with -o DIR")
			case slices.Contains(args, "-"):
				return errors.New("each run of a sweep reads the data anew, which standard input does not allow; save it in a file")
			}
			s, b, err := planSweep(cmd.Context(), a, &f, args)
			if err != nil {
				return err
			}
			if b.Command = commandLine(cmd, args); f.engine.dryRun {
				return printScript(cmd.Context(), a, &f.engine, b)
			}
			return runSweep(cmd.Context(), a, &f, s, b)
		},
	}
	f.addOutput(cmd, "keep the runs and results in the folder `DIR`")
	cmd.Flags().StringVar(&f.seeds, "seeds", "1", seedsHelp)
	f.addMain(cmd, a.registry(), auto, "alternate")
	cmd.Flags().StringVar(&f.config, "config", "", configHelp)
	f.engine.add(cmd, "Engine flags")
	f.input.add(cmd)
	f.addOthers(cmd)
	return cmd
}

// planSweep checks all that can be checked before a run is made.
func planSweep(ctx context.Context, a *app, f *sweepFlags, files []string) (*sweep.Sweep, *batch.Batch, error) {
	p, err := f.plan(a)
	if err = cmp.Or(err, f.engine.check()); err != nil {
		return nil, nil, err
	}
	s := &sweep.Sweep{Version: sb.FormatVersion, Solvers: distinct(choices(strings.ToLower(f.model.solver), true)), Sigmas: distinct(choices(strings.ToLower(f.sigma), true))}
	if s.Seeds, err = parseSeeds(f.seeds); err != nil {
		return nil, nil, err
	}
	data, err := readToFit(ctx, a, &f.input, files, &f.fitFlags, p)
	if err == nil {
		_, _, err = prepare(a, &f.fitFlags, p, data)
	}
	if err != nil {
		return nil, nil, err
	}
	s.Fingerprint = fingerprint(f.set, candidate{}, data)
	maps.DeleteFunc(s.Fingerprint.Flags, func(name, _ string) bool { return slices.Contains(swept, name) })
	if s.Folder, err = filepath.Abs(f.folder.Path); err != nil {
		return nil, nil, err
	}
	b, err := f.tasks(s, p, files)
	return s, b, err
}

// tasks lists the sweep's families, and makes a task of each run. They read the shared flags and the equations from the batch's folder.
func (f *sweepFlags) tasks(s *sweep.Sweep, p *plan, files []string) (*batch.Batch, error) {
	const shared = "fit.json"
	config, err := configOf(f.set, files)
	b, flagOf := &batch.Batch{Folder: filepath.Join(s.Folder, batch.FolderName)}, map[sweep.Family]string{}
	maps.DeleteFunc(config, func(name string, _ any) bool { return slices.Contains(swept, name) })
	b.Inputs = []atomicfile.File{atomicfile.JSON(shared, config)}
	if slices.ContainsFunc(choices(f.model.family, true), isAuto) {
		s.Families = []sweep.Family{{Name: auto, Tag: auto}}
	}
	for _, c := range p.candidates {
		family := sweep.Family{Name: c.name, Tag: c.name}
		if c.file != "" {
			tag := "equations-" + run.Digest([]string{c.file, c.equations})[:8]
			family.Tag, b.Inputs = c.withFile(tag), append(b.Inputs, atomicfile.Text(tag+".txt", c.equations))
			flagOf[family] = c.withFile(filepath.Join(b.Folder, tag+".txt"))
		}
		if !slices.Contains(generalFamilies, c.name) || slices.Contains(choices(strings.ToLower(f.model.family), true), c.name) {
			s.Families = append(s.Families, family)
		}
	}
	if n := len(s.Families) * len(s.Solvers) * len(s.Sigmas) * len(s.Seeds); n > mostRuns {
		return nil, fmt.Errorf("that makes %d runs, and a sweep has at most %d; split it over several folders", n, mostRuns)
	}
	key := run.Digest(s.Fingerprint)
	for _, r := range s.Runs() {
		b.Tasks = append(b.Tasks, batch.Task{Name: r.Name(), Key: key, Result: filepath.Join(s.Path(r), run.SummaryFile), Args: []string{
			"fit", "--config", filepath.Join(b.Folder, shared), "--family", cmp.Or(flagOf[r.Family], r.Family.Name), "--solver", r.Solver, "--sigma", r.Sigma,
			"--seed", fmt.Sprint(r.Seed), "--output", s.Path(r), "--resume", "--no-report",
		}})
	}
	return b, err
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
			err = fmt.Errorf("%s holds another sweep: %s; choose another folder with -o, or add --force to delete its runs", folder.Path, difference)
		}
		return err
	}
	if err != nil {
		return err
	}
	return s.Save()
}

func runSweep(ctx context.Context, a *app, f *sweepFlags, s *sweep.Sweep, b *batch.Batch) error {
	if err := claim(ctx, f.folder, s, b); err != nil {
		return err
	}
	b.Inputs = append(b.Inputs, atomicfile.JSON(filepath.Join("..", sweep.File), s)) // not before the batch is known to be free
	switch err := runBatch(ctx, a, &f.engine, b, "runs", nil); {
	case errors.Is(err, batch.ErrDetached):
		return detached(ctx, a, f.folder.Path, b.Command)
	case ctx.Err() != nil:
		return interrupted(fmt.Sprintf("%d of %d runs are saved in %s. To go on, run: %s", len(b.Tasks)-len(b.Pending()), len(b.Tasks), f.folder.Path, b.Command))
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
	var p page
	if writeRanking(&p, results, f.folder.Path); f.json {
		err = jsonfile.Write(a.stdout, results)
	} else {
		err = p.print(a.stdout)
	}
	return cmp.Or(err, unfinished(ctx, b, "runs"))
}

func writeRanking(p *page, r *sweep.Results, folder string) {
	measure := "held-out W2\tBrownian bridge's"
	if r.RankedBy != "w2" {
		measure = "objective\t"
	}
	p.line("rank\tfamily\tsolver\tsigma\t%s\tconverged", measure)
	for i, g := range r.Groups {
		rank, value, baseline := fmt.Sprint(i+1), fmt.Sprintf("%.4g", g.Mean), ""
		if g.Scored > 1 {
			value += fmt.Sprintf(" ± %.2g", g.SD)
		}
		if g.Scored == 0 {
			rank, value = "-", "no result"
		} else if r.RankedBy == "w2" {
			baseline = fmt.Sprintf("%.4g", g.BrownianW2)
		}
		p.line("%s\t%s\t%s\t%s\t%s\t%s\t%d of %d", rank, printable(g.Family), g.Solver, g.Sigma, value, baseline, g.Converged, g.Runs)
	}
	if r.RankedBy != "w2" && r.Groups[0].Scored > 0 {
		p.line("\nNothing was held out, so this ranks by the objective, which favours a flexible family and is no guide to sigma.")
	}
	p.line("\nEvery run is in %s.", filepath.Join(folder, sweep.ResultsFile))
}
