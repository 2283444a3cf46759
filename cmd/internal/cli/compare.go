package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/compare"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

func (a *app) compare() *cobra.Command {
	var (
		flags = fitFlags{severalFamilies: true}
		input inputFlags
	)
	cmd := &cobra.Command{
		Use:   "compare DATA... --family A,B,C",
		Short: "Compare families by how well they predict left-out snapshots",
		Long: `Leave out each snapshot between the first and the last in turn, fit each family to the rest, and
measure its W2 to the one left out. This is how fit chooses a family if none is named.

--family lists the candidates, with commas: names, sums or files of equations.`,
		Example: "  sbirr compare data.csv --family brownian,kernel,model.txt",
		Args:    takesData,
		RunE: func(cmd *cobra.Command, args []string) error {
			p, err := flags.plan(a)
			if err != nil {
				return err
			}
			data, err := a.readToFit(cmd.Context(), &input, args, &flags, p)
			if err != nil {
				return err
			}
			if data, _, err = a.prepare(&flags, p, data); err != nil {
				return err
			}
			table, err := a.compareCandidates(cmd.Context(), p, data, p.options.Starts)
			if err != nil {
				return err
			}
			if len(data.Snapshots) < compare.Fewest {
				a.warn("with only %d snapshots, this rests on a single one that was left out, and may well be chance", len(data.Snapshots))
			}
			if flags.json {
				return jsonfile.Write(a.stdout, table)
			}
			var out page
			out.comparison(table)
			return out.print(a.stdout)
		},
	}
	flags.addMain(cmd, a.registry(), auto, "none")
	input.add(cmd)
	flags.addOthers(cmd)
	return cmd
}

func (a *app) compareCandidates(ctx context.Context, p *plan, data *datasets.Data, starts int) (*compare.Table, error) {
	candidates := mapped(p.candidates, func(c candidate) compare.Candidate {
		options := p.optionsFor(c)
		options.Starts = starts
		return compare.Candidate{Name: c.name, Options: options}
	})
	counter := a.counter("trial fits", compare.Fits(data, len(candidates)), false)
	defer counter.Close()
	return compare.Run(ctx, data, p.solver, candidates, func() { counter.Add(1) })
}

// settleFamily chooses among the candidates. The trial fits are the quickest there are: one start, and the coupling solver.
func (f *fitting) settleFamily(ctx context.Context, data *datasets.Data) (err error) {
	if len(f.candidates) == 1 {
		if f.options.Family == nil { // a recipe has its own
			f.choose(f.candidates[0])
		}
		return nil
	}
	switch {
	case f.work.Comparison != nil:
	case len(data.Snapshots) < compare.Fewest:
		f.work.Comparison = &compare.Table{LeftOut: []float64{}, Candidates: []compare.Row{}, Chosen: f.candidates[0].name, Reason: fmt.Sprintf(
			"it is the cautious choice, and %d snapshots are too few to tell the families apart; that takes %d", len(data.Snapshots), compare.Fewest)}
	default:
		f.chat("Choosing the family, by leaving out snapshots: %s", strings.Join(generalFamilies, ", "))
		trial := *f.plan
		trial.solver = coupling.Solver{}
		if f.work.Comparison, err = f.compareCandidates(ctx, &trial, data, 1); err != nil {
			return err
		}
	}
	chosen := slices.IndexFunc(f.candidates, func(c candidate) bool { return c.name == f.work.Comparison.Chosen })
	if chosen < 0 {
		return fmt.Errorf("%w, for it chose a family that auto does not try", sb.ErrResume)
	}
	f.choose(f.candidates[chosen])
	f.settings.Family = auto
	return nil
}

func (p *page) comparison(t *compare.Table) {
	const most = 6
	times := mapped(t.LeftOut, func(t float64) string { return "t = " + timeLabel(t) + "\t" })
	if len(times) > most {
		times = nil
	}
	if len(t.Candidates) > 0 {
		p.line("family\tmean left-out W2\t%s", strings.Join(times, ""))
	}
	for _, row := range t.Candidates {
		if row.Failure != "" {
			p.line("%s\tfailed\t%s", printable(row.Family), strings.Repeat("\t", len(times)))
		} else {
			p.line("%s\t%.4g\t%s", printable(row.Family), row.Mean, strings.Join(mapped(row.W2[:len(times)], func(v float64) string { return fmt.Sprintf("%.4g\t", v) }), ""))
		}
	}
	for _, row := range t.Candidates {
		if row.Failure != "" {
			p.line("%s failed: %s.", printable(row.Family), printable(row.Failure))
		}
	}
	p.line("Chose %s: %s.", printable(t.Chosen), t.Reason)
}
