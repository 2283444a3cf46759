package fitcmd

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/fitflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/inputflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

// Compare returns the command "sbirr compare".
func Compare(a *app.App) *cobra.Command {
	var (
		flags = fitflags.Flags{SeveralFamilies: true}
		input inputflags.Flags
	)
	cmd := &cobra.Command{
		Use:   "compare DATA... --family A,B,C",
		Short: "Compare families by how well they predict left-out snapshots",
		Long: `Leave out each snapshot between the first and the last in turn, fit each family to the rest, and
measure its W2 to the one left out. This is how fit chooses a family if none is named.

--family lists the candidates, with commas: names, sums or files of equations.`,
		Example: "  sbirr compare data.csv --family brownian,kernel,model.txt",
		Args:    app.TakesData,
		RunE: func(cmd *cobra.Command, args []string) error {
			p, err := flags.Plan(a)
			if err != nil {
				return err
			}
			data, err := fitflags.ReadToFit(cmd.Context(), a, &input, args, &flags, p)
			if err != nil {
				return err
			}
			if data, _, err = fitflags.Prepare(a, &flags, p, data); err != nil {
				return err
			}
			counter := a.Counter("trial fits", 0, false)
			table, err := eval.Compare(cmd.Context(), data, p.Solver, p.Trials(), counter.Set)
			counter.Close()
			if err != nil {
				return err
			}
			if len(data.Snapshots) < eval.FewestSnapshots {
				a.Warn("with only %d snapshots, this rests on a single one that was left out, and may well be chance", len(data.Snapshots))
			}
			if flags.JSON {
				return jsonfile.Write(a.Stdout, table)
			}
			var out page.Page
			writeComparison(&out, table)
			return out.Print(a.Stdout)
		},
	}
	flags.AddMain(cmd, a.Registry(), fitflags.Auto, "none")
	input.Add(cmd)
	flags.AddOthers(cmd)
	return cmd
}

// settleFamily chooses among the candidates, unless a checkpoint holds the choice.
func (f *fitting) settleFamily(ctx context.Context, data *datasets.Data) (err error) {
	if len(f.Candidates) == 1 {
		if f.Options.Family == nil { // a recipe has its own
			f.Choose(f.Candidates[0])
		}
		return nil
	}
	if f.work.Comparison == nil {
		if len(data.Snapshots) >= eval.FewestSnapshots {
			f.Chat("Choosing the family, by leaving out snapshots: %s", strings.Join(fitflags.GeneralFamilies, ", "))
		}
		counter := f.Counter("trial fits", 0, false)
		defer counter.Close()
		if _, f.work.Comparison, err = eval.Choose(ctx, data, f.Trials(), counter.Set); err != nil {
			return err
		}
	}
	chosen := slices.IndexFunc(f.Candidates, func(c fitflags.Candidate) bool { return c.Name == f.work.Comparison.Chosen })
	if chosen < 0 {
		return fmt.Errorf("%w, for it chose a family that auto does not try", sb.ErrResume)
	}
	f.Choose(f.Candidates[chosen])
	f.Settings.Family = fitflags.Auto
	return nil
}

func writeComparison(p *page.Page, t *eval.Comparison) {
	const most = 6
	times := seq.Map(t.LeftOut, func(t float64) string { return "t = " + page.TimeLabel(t) + "\t" })
	if len(times) > most {
		times = nil
	}
	if len(t.Candidates) > 0 {
		p.Line("family\tmean left-out W2\t%s", strings.Join(times, ""))
	}
	for _, row := range t.Candidates {
		if row.Failure != "" {
			p.Line("%s\tfailed\t%s", page.Printable(row.Name), strings.Repeat("\t", len(times)))
		} else {
			p.Line("%s\t%.4g\t%s", page.Printable(row.Name), row.Mean,
				strings.Join(seq.Map(row.W2[:len(times)], func(v float64) string { return fmt.Sprintf("%.4g\t", v) }), ""))
		}
	}
	for _, row := range t.Candidates {
		if row.Failure != "" {
			p.Line("%s failed: %s.", page.Printable(row.Name), page.Printable(row.Failure))
		}
	}
	p.Line("Chose %s: %s.", page.Printable(t.Chosen), t.Reason)
}
