package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

func compareCommand(a *app) *cobra.Command {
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
			data, err := readToFit(cmd.Context(), a, &input, args, &flags, p)
			if err != nil {
				return err
			}
			if data, _, err = prepare(a, &flags, p, data); err != nil {
				return err
			}
			counter := a.counter("trial fits", 0, false)
			table, err := eval.Compare(cmd.Context(), data, p.solver, p.trials(), counter.Set)
			counter.Close()
			if err != nil {
				return err
			}
			if len(data.Snapshots) < eval.FewestSnapshots {
				a.warn("with only %d snapshots, this rests on a single one that was left out, and may well be chance", len(data.Snapshots))
			}
			if flags.json {
				return jsonfile.Write(a.stdout, table)
			}
			var out page
			writeComparison(&out, table)
			return out.print(a.stdout)
		},
	}
	flags.addMain(cmd, a.registry(), auto, "none")
	input.add(cmd)
	flags.addOthers(cmd)
	return cmd
}

// settleFamily chooses among the candidates, unless a checkpoint holds the choice.
func (f *fitting) settleFamily(ctx context.Context, data *datasets.Data) (err error) {
	if len(f.candidates) == 1 {
		if f.options.Family == nil { // a recipe has its own
			f.choose(f.candidates[0])
		}
		return nil
	}
	if f.work.Comparison == nil {
		if len(data.Snapshots) >= eval.FewestSnapshots {
			f.chat("Choosing the family, by leaving out snapshots: %s", strings.Join(generalFamilies, ", "))
		}
		counter := f.counter("trial fits", 0, false)
		defer counter.Close()
		if _, f.work.Comparison, err = eval.Choose(ctx, data, f.trials(), counter.Set); err != nil {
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

func writeComparison(p *page, t *eval.Comparison) {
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
			p.line("%s\tfailed\t%s", printable(row.Name), strings.Repeat("\t", len(times)))
		} else {
			p.line("%s\t%.4g\t%s", printable(row.Name), row.Mean, strings.Join(mapped(row.W2[:len(times)], func(v float64) string { return fmt.Sprintf("%.4g\t", v) }), ""))
		}
	}
	for _, row := range t.Candidates {
		if row.Failure != "" {
			p.line("%s failed: %s.", printable(row.Name), printable(row.Failure))
		}
	}
	p.line("Chose %s: %s.", printable(t.Chosen), t.Reason)
}
