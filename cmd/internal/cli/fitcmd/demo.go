package fitcmd

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/fitflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

// demoData is the file of a demo's run that holds its snapshots.
const demoData = "data.csv"

func exampleList() string {
	var list strings.Builder
	for _, e := range append(datasets.Examples(), datasets.HardExamples()...) {
		fmt.Fprintf(&list, "\n  %-16s %s", e.Name, e.About)
	}
	return list.String()
}

func example(args []string) (datasets.Example, error) {
	if len(args) == 0 {
		return datasets.Examples()[0], nil
	}
	return datasets.FindExample(strings.ToLower(args[0]))
}

// Demo returns the command "sbirr demo".
func Demo(a *app.App) *cobra.Command {
	var flags fitflags.Flags
	cmd := &cobra.Command{
		Use:   "demo [NAME]",
		Short: "Simulate a system, fit it, and compare with the truth",
		Long: `Simulate a system, fit it, and print the fitted parameters beside the true ones. Then find its
equations from the snapshots alone. The family and sigma default to the example's own. The last
four examples have no equations: they are bridges of Brownian motion, to try a --solver on.
With -o, the run is saved with its report, and the simulated snapshots as data.csv.

The examples, of which the first is the default:` + exampleList(),
		Example: `  sbirr demo
  sbirr demo repressilator -o run`,
		Args: app.Takes(0, 1, "at most the name of an example"),
		RunE: func(cmd *cobra.Command, args []string) error {
			e, err := example(args)
			if err != nil {
				return err
			}
			flags.Model.Family = cmp.Or(flags.Model.Family, e.Family)
			if !cmd.Flags().Changed("sigma") {
				flags.Sigma = strconv.FormatFloat(e.Sigma, 'g', -1, 64)
			}
			p, err := flags.PlanRun(a)
			if err != nil {
				return err
			}
			a.WarnEach(flagset.Idle(cmd.Flags(), flags.Folder.Path == "", "nothing is saved without -o RUN", "force", "no-report"))
			data, err := e.Simulate(p.Options.Seed)
			if err != nil {
				return err
			}
			p.Settings.Data = "simulated " + e.Name
			if fitflags.Parts(p.Candidates[0].Family)[0].Name() != e.Family {
				e.Truth = nil // another family's parameters may share a name and mean something else
			}
			a.Chat("Simulated %s: %s.\nThere are %d snapshots of %d particles, and none is seen twice.",
				e.Name, e.About, len(e.Times), e.Particles)
			fit := &fitting{App: a, flags: &flags, Plan: p, command: []string{"demo", e.Name}, truth: e.Truth}
			if err := fit.run(cmd.Context(), data); err != nil || flags.JSON || e.Law == nil {
				return err
			}
			var out page.Page
			if !cmd.Flags().Changed("family") {
				if err := fit.writeDiscovered(cmd.Context(), &out, data); err != nil {
					return err
				}
			} else if !families.Discovers(p.Options.Family) {
				return nil
			}
			out.Line("\nThe true equations are:\n\n%s", strings.Join(e.Law, "\n"))
			return out.Print(a.Stdout)
		},
	}
	flags.AddOutput(cmd, "write the run, with its report, into the folder `RUN`")
	flags.AddMain(cmd, a.Registry(), "", "alternate")
	cmd.Flags().Lookup("sigma").DefValue = ""
	flags.AddRun(cmd)
	flagset.Abridge(cmd, "seed", "json", "solver")
	return cmd
}

// writeDiscovered searches the fitted snapshots for their law, with nothing given.
func (f *fitting) writeDiscovered(ctx context.Context, out *page.Page, data *datasets.Data) error {
	kept, _, err := data.Split(f.Settings.Holdout)
	if err != nil {
		return err
	}
	f.Chat("Searching for the equations")
	defer f.Stage("searching")()
	found, err := families.Match(ctx, families.Discover{}, kept, families.MatchOptions{Seed: f.Options.Seed})
	if err != nil {
		return err
	}
	out.Line("\nFrom the same snapshots alone, with no equations and no sigma, --family discover finds:\n\n%s",
		strings.Join(families.Spell(found.Features, found.Terms), "\n"))
	return nil
}
