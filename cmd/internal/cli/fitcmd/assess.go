package fitcmd

import (
	"context"
	"fmt"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

// assess adds to a summary the held-out scores, the check of the law, and what the data leaves open. Its error is only the context's.
func assess(ctx context.Context, a *app.App, model *sb.Model, heldOut *datasets.Data, s *run.Summary) error {
	warn := func(format string, args ...any) { s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...)) }
	if len(heldOut.Snapshots) > 0 {
		scores, err := app.During(a, "scoring the held-out snapshots", func() ([]eval.HeldOutScore, error) { return eval.HeldOut(ctx, model, heldOut) })
		if err != nil {
			warn("the held-out snapshots could not be scored: %v", err)
		} else {
			s.HeldOut = scores
		}
	}
	defer a.Stage("checking the law")()
	var err error
	if model.Choice != nil {
		if s.Comparison, err = eval.SpotCheck(ctx, model); err != nil {
			return err
		}
	}
	switch s.LawCheck, err = model.CheckLaw(ctx); {
	case err != nil:
		warn("the law could not be checked against the snapshots: %v", err)
	case s.LawCheck == nil:
	case s.LawCheck.Explained < sb.LittleExplained:
		warn("the law alone explains only %d%% of the change between snapshots. The trajectories pass through them whatever the law, "+
			"so do not rely on its parameters or its forecasts; try another family", s.PercentExplained())
	case s.Discovery != nil && !s.LawCheck.Adequate:
		warn("no law among the candidates is adequate, so read these terms as an approximation and not as the mechanism; " +
			"if you suspect other terms, add them with --terms")
	}
	if model.SuspectError {
		warn("the snapshots show signs of measurement error: they keep a width that the law would stretch or squeeze. That inflates sigma, " +
			"and can bias the parameters; to allow for it, fit with --observation-noise auto. A noise that depends on the state can look the same")
	} else if model.UnknownError {
		warn("the observation noise is taken for zero. It can be told from the true spread only under a compact law, and none holds here; " +
			"if you know its size, as from repeated measurements, give it with --observation-noise E")
	}
	if s.Undetermined, err = model.Undetermined(ctx); err != nil {
		warn("it could not be told whether the data determines the parameters: %v", err)
	} else if hidden := s.Hidden; len(s.Undetermined) > 0 && hidden != nil {
		warn("these parameters are not determined apart by the data: %s. Quite other values would give the same snapshots, with other values "+
			"of what is hidden, so do not rely on them; fix one in the equations, or measure %s", strings.Join(s.Undetermined, ", "), hidden[0].Name)
	} else if len(s.Undetermined) > 0 {
		warn("these parameters are not determined by the data: %s. Quite other values would give the same snapshots, as any spin does for a round cloud, "+
			"so do not rely on them; fix one in a file of equations, or add snapshots from another start", strings.Join(s.Undetermined,
			", "))
	}
	return ctx.Err()
}
