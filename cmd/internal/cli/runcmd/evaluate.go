package runcmd

import (
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/inputflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/sb/eval"
)

// evaluation is the output of evaluate --json.
type evaluation struct {
	From     string         `json:"from"`
	Seed     uint64         `json:"seed"`
	Times    []eval.Score   `json:"times"`
	Mean     eval.Distances `json:"mean"`
	MeanOver string         `json:"mean_over"`
	Kernel   string         `json:"mmd_kernel"`
	// Conditions has the means of each that the run was not fitted to.
	Conditions []eval.ConditionScore `json:"held_out_conditions,omitempty"`
}

// Evaluate returns the command "sbirr evaluate".
func Evaluate(a *app.App) *cobra.Command {
	var (
		e      = evaluation{Kernel: eval.MMDKernel}
		input  inputflags.Flags
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "evaluate RUN DATA...",
		Short: "Measure a run's trajectories against snapshots",
		Long: `Draw one trajectory through each observation that the run was fitted to, and measure the
distance from them to each snapshot of DATA: exact W2 and W1, MMD, and the energy distance.

DATA is read as the run's own was, and goes through the same preprocessing.
Only the times that the run did not see test it, so the mean is over those.
A condition that it did not see, such as another dose, is predicted and scored too.`,
		Example: `  sbirr evaluate run data.csv
  sbirr evaluate run data.csv --from first --json`,
		Args: app.Takes(2, math.MaxInt, "a run and a data file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			model, err := run.Open(cmd.Context(), args[0], a.Registry())
			if err != nil {
				return err
			}
			through := observations(model, e.From)
			if through == nil {
				return fmt.Errorf("--from is %q; choose all, first or last", e.From)
			}
			data, err := inputflags.ReadLike(cmd.Context(), a, &input, args[1:], model.Data)
			if err != nil {
				return err
			}
			e.Times, err = app.During(a, "scoring", func() ([]eval.Score, error) { return eval.Against(cmd.Context(), model, through, data, e.Seed) })
			if err != nil {
				return app.AdviseOnBlowUp(err,
					"leave the late snapshots out of the data, or fit again with a smaller --dt or another --family")
			}
			e.Conditions = eval.ByCondition(e.Times)
			for _, c := range e.Conditions {
				if warning := c.Warning(); warning != "" {
					a.Warn("%s", warning)
				}
			}
			var heldOut bool
			e.Mean, heldOut = eval.Mean(e.Times)
			if heldOut {
				e.MeanOver = "held-out times"
			} else {
				e.MeanOver = "fitted times"
			}
			return e.print(a.Stdout, asJSON)
		},
	}
	cmd.Flags().StringVar(&e.From, "from", "all", "the `observations` to pass through: all, first or last")
	cmd.Flags().Uint64Var(&e.Seed, "seed", 0, flagset.SeedHelp)
	cmd.Flags().BoolVar(&asJSON, "json", false, flagset.JSONHelp)
	input.AddReading(cmd)
	return cmd
}

func (e evaluation) print(w io.Writer, asJSON bool) error {
	if asJSON {
		return jsonfile.Write(w, e)
	}
	var p page.Page
	p.Line("%s\tsnapshot\tW2\tW1\tMMD\tenergy\t", page.WhenHeading(e.Times[0].Condition))
	for _, r := range e.Times {
		role := "fitted"
		if r.HeldOut {
			role = "held out"
		}
		p.Line("%s\t%s\t%.4g\t%.4g\t%.4g\t%.4g\t%s", page.When(r.Condition, r.Time), role, r.W2, r.W1, r.MMD, r.Energy, page.Remarks(r))
	}
	p.Line("mean\t%s\t%.4g\t%.4g\t%.4g\t%.4g\t", e.MeanOver, e.Mean.W2, e.Mean.W1, e.Mean.MMD, e.Mean.Energy)
	if e.Times[0].Measured != nil {
		measured, _ := eval.Mean(seq.Map(e.Times, eval.Score.AsMeasured))
		p.Line("mean\twith observation noise\t%.4g\t%.4g\t%.4g\t%.4g\t", measured.W2, measured.W1, measured.MMD, measured.Energy)
		p.Line("\nThe trajectories are of the true states. If the data has the run's observation noise, judge by the last line.")
	}
	p.NewConditions(e.Times)
	if e.Conditions != nil && e.Times[0].Measured != nil {
		p.Line("The scores of held-out conditions have the observation noise added, as their baselines have it too.")
	}
	p.Line("\nThe energy distance of a perfect prediction is zero on average, and so can be negative.\nThe MMD's kernel is %s.", e.Kernel)
	return p.Print(w)
}
