package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/atomicfile"
	"github.com/sbirr/sbirr/internal/run"
	"github.com/sbirr/sbirr/sb"
)

const (
	outputHelp = "write to `FILE` (default: standard output)"
	seedHelp   = "the seed `N` of all randomness"
)

type sampleFlags struct {
	times, from, timeColumn, output string
	seed                            uint64
}

func (a *app) sample() *cobra.Command {
	var f sampleFlags
	cmd := &cobra.Command{
		Use:   "sample RUN",
		Short: "Draw trajectories from a fitted run, as CSV",
		Long: `Draw one trajectory through each chosen observation, and print it as CSV:
trajectory,time,<features>. Trajectories are numbered from 0, in the order of the
observations' times and then of their rows.

A file of new points needs the run's feature columns. With a time column, each point
sits at its own time; without one, at the first snapshot's.

Past the last snapshot, trajectories follow the fitted reference: they are a forecast.`,
		Example: `  sbirr sample run -o trajectories.csv
  sbirr sample run --from first --times 0:10:0.5`,
		Args: takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := keepsInputs(f.output, run.ModelPath(args[0]), filepath.Join(args[0], run.SummaryFile), f.from); err != nil {
				return err
			}
			model, err := run.Open(cmd.Context(), args[0], a.registry())
			if err != nil {
				return err
			}
			times := defaultTimes(model.Data.Times())
			if cmd.Flags().Changed("times") {
				if times, err = parseTimes("times", f.times); err != nil {
					return err
				}
			}
			return a.runSample(cmd.Context(), model, times, f)
		},
	}
	cmd.Flags().StringVar(&f.times, "times", "", "the times `T1,T2`, or ranges START:STOP:STEP (default: the snapshots', and nine between each two)")
	cmd.Flags().StringVar(&f.from, "from", "all", "the observations to pass through: all, first, last, or a CSV `FILE` of new points")
	cmd.Flags().StringVar(&f.timeColumn, "time", "", timeHelp)
	cmd.Flags().Uint64Var(&f.seed, "seed", 0, seedHelp)
	cmd.Flags().StringVarP(&f.output, "output", "o", "", outputHelp)
	return cmd
}

func (a *app) runSample(ctx context.Context, model *sb.Model, times []float64, f sampleFlags) error {
	fitted := model.Data.Times()
	through := observations(model, f.from)
	if through != nil && f.timeColumn != "" {
		return fmt.Errorf("--time names a column of --from FILE; to choose the times to sample at, write --times %s", f.timeColumn)
	}
	if through == nil {
		points, err := datasets.Load(f.from, datasets.Options{Time: f.timeColumn, Features: model.Data.Names(), DefaultTime: &fitted[0]})
		if err != nil {
			return fmt.Errorf("--from is not all, first or last, so it is read as a file: %w", withCure(err))
		}
		through = points.Snapshots
		for _, note := range points.Notes {
			a.tell("note: in %s, %s", f.from, note)
		}
	}
	err := a.writeTo(f.output, func(w io.Writer) error { return writeTrajectories(ctx, w, model, through, times, f.seed) })
	if last := fitted[len(fitted)-1]; err == nil && times[len(times)-1] > last && datasets.Nearest(fitted, times[len(times)-1]) < 0 {
		a.tell("note: times after the last snapshot, at %s, are a forecast by the fitted %s reference, with no data to hold it", timeLabel(last), model.Family.Name())
	}
	return onBlowUp(err, "ask for earlier --times, start nearer the data with --from, or fit again with a smaller --dt")
}

// observations returns the snapshots that a word stands for, or nil.
func observations(model *sb.Model, word string) []datasets.Snapshot {
	all := model.Data.Snapshots
	return map[string][]datasets.Snapshot{"all": all, "first": all[:1], "last": all[len(all)-1:]}[word]
}

func defaultTimes(snapshots []float64) (times []float64) {
	const parts = 10
	for i, t := range snapshots[1:] {
		times = append(times, snapshots[i])
		for k := 1.0; k < parts; k++ {
			times = append(times, tidy(snapshots[i]+(t-snapshots[i])*k/parts))
		}
	}
	times = append(times, snapshots[len(snapshots)-1])
	slices.Sort(times)
	return slices.Compact(times)
}

// writeTrajectories starts the table only with the first batch, so that a refused request prints nothing.
func writeTrajectories(ctx context.Context, w io.Writer, model *sb.Model, through []datasets.Snapshot, times []float64, seed uint64) error {
	var table *datasets.Writer
	id := 0.0
	return model.Stream(ctx, through, times, seed, func(batch *sb.Paths) (err error) {
		if table == nil {
			table, err = datasets.NewWriter(w, append([]string{"trajectory", "time"}, model.Data.Names()...)...)
		}
		for i := 0; i < batch.Len() && err == nil; i, id = i+1, id+1 {
			for k := 0; k < len(times) && err == nil; k++ {
				err = table.Row([]float64{id, times[k]}, batch.At(i, k))
			}
		}
		if err != nil {
			return err
		}
		return table.Flush()
	})
}

// writeTo writes a whole file, or to standard output.
func (a *app) writeTo(path string, write func(io.Writer) error) error {
	if path == "" || path == "-" {
		return write(a.stdout)
	}
	if err := atomicfile.Replace(path, write); err != nil {
		return fmt.Errorf("%s was not written: %w", path, err)
	}
	return nil
}

// keepsInputs refuses an output that would replace one of the command's inputs.
func keepsInputs(output string, inputs ...string) error {
	target, _ := os.Stat(output)
	for _, input := range inputs {
		if source, _ := os.Stat(input); os.SameFile(target, source) {
			return fmt.Errorf("-o %s would replace an input of this command; choose another file", output)
		}
	}
	return nil
}
