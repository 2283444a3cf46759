package cli

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/internal/paper"
)

type benchFlags struct {
	data              string
	datasets, methods []string
	json, noFigures   bool
}

func (a *app) bench() *cobra.Command {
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

The output folder gets the tables as JSON, CSV and Markdown, and the figures. Each fit is saved
there as it ends, so the same command goes on where an interrupted one stopped. Everything, with
ten seeds, takes most of an hour on two cores.

The methods:` + methods.String(),
		Example: `  sbirr bench --dataset vortex --method coupling,vanilla --seeds 2
  sbirr bench --data SBIRR/Notebooks/data`,
		Args: takes(0, 0, "no arguments"),
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if b.Seeds < 1 || b.Seeds > 10_000 {
				return fmt.Errorf("--seeds is %d; give 1 to 10000", b.Seeds)
			}
			if b.Methods, err = paper.Methods(f.methods); err != nil {
				return fmt.Errorf("--method: %w", err)
			}
			if b.Figures = !f.noFigures; cmd.Flags().Changed("data") {
				b.Datasets, err = paper.Load(f.data, f.datasets)
			} else if b.Datasets, err = paper.Simulate(f.datasets); err != nil {
				err = fmt.Errorf("%w; the paper's data sets need --data DIR", err)
			}
			if err != nil {
				return err
			}
			return a.runBench(cmd.Context(), &b, f.json)
		},
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVar(&f.data, "data", "", "the folder `DIR` of the paper's data sets (default: simulated examples)")
	cmd.Flags().StringSliceVar(&f.datasets, "dataset", nil, "only the data sets with these `NAMES`")
	cmd.Flags().StringSliceVar(&f.methods, "method", nil, "only the methods with these `NAMES`")
	cmd.Flags().IntVar(&b.Seeds, "seeds", 10, "run each with `N` seeds, from 0")
	cmd.Flags().StringVarP(&b.Folder, "output", "o", "sbirr-bench", "keep the results in this `FOLDER`")
	cmd.Flags().BoolVar(&f.json, "json", false, "print JSON in place of the tables")
	cmd.Flags().BoolVar(&f.noFigures, "no-figures", false, "draw no figures, and skip the extra fits that they need")
	return cmd
}

func (a *app) runBench(ctx context.Context, b *paper.Bench, asJSON bool) error {
	if !b.Datasets[0].Published {
		a.tell("note: no --data was given, so this runs on simulated examples and not on the paper's data")
	}
	total, done := len(b.Jobs()), 0
	err := b.Run(ctx, func(j paper.Job, r paper.Result, resumed bool) {
		state := fmt.Sprintf("%.1fs", r.Seconds)
		if done++; resumed {
			state = "already done"
		} else if r.Failure != "" {
			state = "failed: " + r.Failure
		}
		if !a.quiet {
			a.tell("[%d/%d] %s: %s", done, total, strings.ReplaceAll(j.Name(), "_", " "), state)
		}
	})
	if ctx.Err() != nil {
		return interrupted(fmt.Sprintf("%d of %d fits are saved in %s, and the same command goes on from there", done, total, b.Folder))
	} else if err != nil {
		return err
	}
	report := b.Report()
	files := map[string]func(io.Writer) error{"results.json": report.WriteJSON, "results.csv": report.WriteCSV, "results.md": report.WriteMarkdown}
	for _, figure := range b.Drawings() {
		files[figure.Name] = figure.Write
	}
	for name, write := range files {
		if err := a.writeTo(filepath.Join(b.Folder, name), write); err != nil {
			return err
		}
	}
	if !a.quiet {
		a.tell("Wrote %s into %s", count(len(files), "file"), b.Folder)
	}
	if asJSON {
		return report.WriteJSON(a.stdout)
	}
	return report.WriteText(a.stdout)
}
