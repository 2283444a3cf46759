package runcmd

import (
	"fmt"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/store/export"
	"github.com/sbirr/sbirr/internal/format/sheet"
)

// Velocity returns the command "sbirr velocity".
func Velocity(a *app.App) *cobra.Command {
	var drift, output string
	cmd := &cobra.Command{
		Use:   "velocity RUN",
		Short: "Give the drift at each observation",
		Long: `Print CSV, id,time,<features>: the drift at each observation, in the features' units per unit of time.

The reference's drift is the fitted law. The bridge's adds the pull towards the next snapshot that the law
leaves unexplained, and is the default for the brownian family, which has no drift of its own.`,
		Example: "  sbirr velocity run -o velocity.csv",
		Args:    app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if drift != "" && drift != "reference" && drift != "bridge" {
				return fmt.Errorf("--drift is %q; choose reference or bridge", drift)
			}
			model, err := a.Open(cmd.Context(), args[0], output)
			if err != nil {
				return err
			}
			if drift == "" && model.Reference().Drift == nil {
				drift = "bridge"
				a.Note("the brownian family has no drift, so this is the bridge's")
			}
			done := a.Stage("finding the velocities")
			values := make([]*mat.Dense, len(model.Data.Snapshots))
			for k := 0; k < len(values) && err == nil; k++ {
				if drift == "bridge" {
					values[k], err = model.Velocity(cmd.Context(), k)
				} else {
					values[k], err = model.ReferenceDrift(k)
				}
			}
			done()
			if err != nil {
				return err
			}
			return a.WriteTable(output, func(out sheet.Output) error {
				return export.Observations(out, model.Data.Snapshots, model.Variables(), values)
			})
		},
	}
	cmd.Flags().StringVar(&drift, "drift", "", "`whose` drift: reference or bridge (default: the reference's, if it has one)")
	cmd.Flags().StringVarP(&output, "output", "o", "", flagset.OutputHelp)
	return cmd
}

// Growth returns the command "sbirr growth".
func Growth(a *app.App) *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:   "growth RUN",
		Short: "Give each observation's inferred growth",
		Long: `Print CSV, id,time,growth: the rate at which each observation multiplies until the next snapshot, per
unit of time, as a fit with --unbalanced infers it. The last snapshot has none.

Snapshots do not show the size of the population, so a rate is relative to that of the whole.`,
		Example: "  sbirr growth run -o growth.csv",
		Args:    app.Takes(1, 1, "one run"),
		RunE: func(cmd *cobra.Command, args []string) error {
			model, err := a.Open(cmd.Context(), args[0], output)
			if err != nil {
				return err
			}
			rates, err := app.During(a, "finding the rates", func() ([][]float64, error) { return export.GrowthRates(cmd.Context(), model) })
			if err != nil {
				return err
			}
			return a.WriteTable(output, func(out sheet.Output) error { return export.Growth(out, model.Data, rates) })
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", flagset.OutputHelp)
	return cmd
}
