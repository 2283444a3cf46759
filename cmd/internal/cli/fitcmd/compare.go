package fitcmd

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/fitflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/inputflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/sb/eval"
)

// Compare returns the command "sbirr compare".
func Compare(a *app.App) *cobra.Command {
	var (
		flags = fitflags.Flags{SeveralFamilies: true, Compares: true}
		input inputflags.Flags
	)
	cmd := &cobra.Command{
		Use:   "compare DATA... --family A,B,C",
		Short: "Compare families by how well they predict left-out snapshots",
		Long: `Leave out each snapshot between the first and the last in turn, fit each family to the rest, and
measure its W2 and its energy distance to the one left out. Straight lines are the baseline.

--family lists the candidates, with commas: names, sums or files of equations. Here auto stands
for brownian, linear and kernel.`,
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
			counter := a.Counter("trial fits", len(p.Candidates)*eval.Folds(data), false)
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
	flagset.Abridge(cmd, "seed", "json", "time", "condition", "batch", "features", "normalize", "pca")
	return cmd
}

func writeComparison(p *page.Page, t *eval.Comparison) {
	const most = 6
	times := seq.Map(t.LeftOut, func(t float64) string { return "t = " + page.TimeLabel(t) + "\t" })
	if len(times) > most {
		times = nil
	}
	p.Line("family\tmean left-out W2\t%smean energy distance\t", strings.Join(times, ""))
	rows := t.Candidates
	if t.Straight != nil {
		rows = append(slices.Clip(rows), *t.Straight)
	}
	for _, row := range rows {
		if row.Failure != "" {
			p.Line("%s\tfailed\t%s\t", page.Printable(row.Name), strings.Repeat("\t", len(times)))
		} else {
			p.Line("%s\t%.4g\t%s%.4g\t", page.Printable(row.Name), row.Mean,
				strings.Join(seq.Map(row.W2[:len(times)], func(v float64) string { return fmt.Sprintf("%.4g\t", v) }), ""), row.MeanEnergy)
		}
	}
	for _, row := range rows {
		if row.Failure != "" {
			p.Line("%s failed: %s.", page.Printable(row.Name), page.Printable(row.Failure))
		}
	}
	p.Line("Chose %s: %s.", page.Printable(t.Chosen), t.Reason)
}
