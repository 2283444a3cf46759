package runcmd

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/inputflags"
	"github.com/sbirr/sbirr/cmd/internal/store/export"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb"
)

// bridgeDrift is the one that any solver has, at its own observations.
const bridgeDrift = "bridge"

// Drifts are the values of --drift.
var Drifts = []string{
	string(sb.LawDrift), bridgeDrift, string(sb.ForwardDrift), string(sb.BackwardDrift), string(sb.Score), string(sb.FlowVelocity),
}

// fieldFlags are those of a command that prints a function of the point and the time.
type fieldFlags struct {
	from, output string
	input        inputflags.Flags
}

func (f *fieldFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.from, "from", "all", "the observations to give it at: all, first, last, or a `FILE` of points and their times")
	cmd.Flags().StringVarP(&f.output, "output", "o", "", flagset.OutputHelp)
	f.input.AddReading(cmd)
}

func (f *fieldFlags) open(ctx context.Context, a *app.App, folder string) (*sb.Model, error) {
	return a.Open(ctx, folder, f.output, f.from, f.input.Options.TimeTable)
}

// print writes a row of the columns for each point of --from.
func (f *fieldFlags) print(
	ctx context.Context, a *app.App, model *sb.Model, stage string, columns []string, at func(datasets.Snapshot) (*mat.Dense, error),
) error {
	if observations(model, f.from) != nil && f.input.Options.Time != "" {
		return flagset.OnlyFor(f.input.Set, false, "--from FILE", "time")
	}
	snapshots, err := throughPoints(ctx, a, model, f.from, &f.input)
	if err != nil {
		return err
	}
	done, values := a.Stage(stage), make([]*mat.Dense, len(snapshots))
	for k := 0; k < len(values) && err == nil; k++ {
		values[k], err = at(snapshots[k])
	}
	if done(); err != nil {
		return err
	}
	return a.WriteTable(f.output, func(out sheet.Output) error { return export.Observations(out, snapshots, columns, values) })
}

// Velocity returns the command "sbirr velocity".
func Velocity(a *app.App) *cobra.Command {
	var (
		f     fieldFlags
		drift string
	)
	cmd := &cobra.Command{
		Use:   "velocity RUN",
		Short: "Give the drift, or the score, at each observation or at any points",
		Long: `Print CSV, id,time,<features>: the drift at each observation, in the features' units per unit of time.

  reference   the fitted law
  bridge      that, and the pull towards the next snapshot that the law leaves unexplained; the
              default for the brownian family, which has no drift of its own

Runs of the solvers dsb, gp, momentum and flow also know these, at any point and time:

  forward     the bridge's drift, as the solver has it
  backward    its drift when time runs backwards
  flow        the velocity of the probability-flow ODE: half the difference of those two
  score       the gradient of the log density, per unit of a feature (dsb and gp only)`,
		Example: `  sbirr velocity run -o velocity.csv
  sbirr velocity run --drift score --from points.csv`,
		Args: app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if drift != "" && !slices.Contains(Drifts, drift) {
				return fmt.Errorf("--drift is %q; choose among %s", drift, strings.Join(Drifts, ", "))
			}
			ctx := cmd.Context()
			model, err := f.open(ctx, a, args[0])
			if err != nil {
				return err
			}
			if drift == "" && model.Reference().Drift == nil {
				drift = bridgeDrift
				a.Note("the brownian family has no drift, so this is the bridge's")
			} else if drift == "" {
				drift = string(sb.LawDrift)
			}
			return f.print(ctx, a, model, "finding the velocities", model.Variables(), func(s datasets.Snapshot) (*mat.Dense, error) {
				own := slices.IndexFunc(model.Data.Snapshots, func(o datasets.Snapshot) bool { return o.Points == s.Points })
				switch {
				case drift != bridgeDrift:
					return model.Field(ctx, sb.Quantity(drift), s)
				case own >= 0:
					return model.Velocity(ctx, own)
				}
				return model.Field(ctx, sb.ForwardDrift, s)
			})
		},
	}
	cmd.Flags().StringVar(&drift, "drift", "", "`which` drift: "+strings.Join(Drifts, ", ")+" (default: the reference's, if it has one)")
	f.add(cmd)
	flagset.Abridge(cmd, "time")
	return cmd
}

// Density returns the command "sbirr density".
func Density(a *app.App) *cobra.Command {
	var f fieldFlags
	cmd := &cobra.Command{
		Use:   "density RUN",
		Short: "Give the log density of a flow, at each observation or at any points",
		Long: `Print CSV, id,time,log_density: the natural logarithm of the population's density at each point and its time,
in the fitted features. It needs a run of --solver flow.`,
		Example: "  sbirr density run --from points.csv -o density.csv",
		Args:    app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			model, err := f.open(cmd.Context(), a, args[0])
			if err != nil {
				return err
			}
			return f.print(cmd.Context(), a, model, "finding the densities", []string{"log_density"}, func(s datasets.Snapshot) (*mat.Dense, error) {
				return model.Field(cmd.Context(), sb.LogDensity, s)
			})
		},
	}
	f.add(cmd)
	return cmd
}
