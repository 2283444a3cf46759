package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/score"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/metrics"
)

// assess adds to a summary the held-out scores, and what the data leaves open. Its error is only the context's.
func assess(ctx context.Context, model *sb.Model, heldOut *datasets.Data, opts sb.Options, s *run.Summary) error {
	warn := func(format string, args ...any) { s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...)) }
	if rows, err := scoreHeldOut(ctx, model, heldOut, opts); err != nil {
		warn("the held-out snapshots could not be scored: %v", err)
	} else {
		s.HeldOut = append(s.HeldOut, rows...)
	}
	var err error
	if s.Undetermined, err = model.Undetermined(ctx); err != nil {
		warn("it could not be told whether the data determines the parameters: %v", err)
	} else if len(s.Undetermined) > 0 {
		warn("these parameters are not determined by the data: %s. Quite other values would give the same snapshots, as any spin does for a round cloud, "+
			"so do not rely on them; fix one in a file of equations, or add snapshots from another start", strings.Join(s.Undetermined, ", "))
	}
	return ctx.Err()
}

// scoreHeldOut scores the model, and the Brownian bridge of the same solver and noise, on snapshots that neither has seen.
func scoreHeldOut(ctx context.Context, model *sb.Model, heldOut *datasets.Data, opts sb.Options) (out []run.HeldOut, err error) {
	if len(heldOut.Snapshots) == 0 {
		return nil, nil
	}
	rows, err := score.Against(ctx, model, model.Data.Snapshots, heldOut, model.Seed)
	if err != nil {
		return nil, err
	}
	baseline := rows
	if _, same := model.Family.(families.Brownian); !same {
		brownian, err := sb.Fit(ctx, model.Data, model.Solver, sb.Options{Family: families.Brownian{}, FeatureSigma: model.Sigma, Dt: opts.Dt, MaxPoints: opts.MaxPoints, Unbalanced: model.Unbalanced, Seed: model.Seed})
		if err != nil {
			return nil, err
		}
		if baseline, err = score.Against(ctx, brownian, model.Data.Snapshots, heldOut, model.Seed); err != nil {
			return nil, err
		}
	}
	out = make([]run.HeldOut, len(rows))
	return out, parallel.For(ctx, len(rows), func(i int) (err error) {
		guess, observed := score.Previous(model.Data, heldOut.Snapshots[i], model.Seed)
		out[i] = run.HeldOut{Row: rows[i], BrownianW2: baseline[i].W2}
		out[i].PreviousW2, err = metrics.W2(ctx, guess, observed)
		return err
	})
}
