package fitcmd

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

// assess adds to a summary the held-out scores, the check of the law, and what the data leaves open. Its error is only the context's.
func assess(ctx context.Context, model *sb.Model, heldOut *datasets.Data, s *run.Summary) error {
	var (
		checks                                   sync.WaitGroup
		scores                                   []eval.HeldOutScore
		scoreErr, lawErr, jumpErr, determinedErr error
	)
	if len(heldOut.Snapshots) > 0 {
		checks.Go(func() { scores, scoreErr = eval.HeldOut(ctx, model, heldOut) })
	}
	if model.Choice != nil {
		checks.Go(func() { s.Comparison, _ = eval.SpotCheck(ctx, model) }) // its error is only the context's
	}
	checks.Go(func() { s.LawCheck, lawErr = model.CheckLaw(ctx) })
	checks.Go(func() { s.Jump, jumpErr = model.Jump(ctx) })
	checks.Go(func() { s.Undetermined, determinedErr = model.Undetermined(ctx) })
	if checks.Wait(); ctx.Err() != nil {
		return ctx.Err()
	}
	warn := func(format string, args ...any) { s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...)) }
	if scoreErr != nil {
		warn("the held-out snapshots could not be scored: %v", scoreErr)
	} else if scores != nil {
		s.SetHeldOut(scores)
	}
	switch {
	case lawErr != nil:
		warn("the law could not be checked against the snapshots: %v", lawErr)
	case s.LawCheck == nil:
	case s.LawCheck.Explained < sb.LittleExplained:
		warn("the law alone explains only %d%% of the change between snapshots. The trajectories pass through them whatever the law, "+
			"so do not rely on its parameters or its forecasts; try another family", s.PercentExplained())
	case (s.Discovery != nil || approximate(model)) && !s.LawCheck.Adequate:
		warn("no law among the candidates is adequate, so read these terms as an approximation and not as the mechanism; " +
			"if you suspect other terms, add them with --terms")
	case s.LawCheck.TooGood:
		warn("the law fits far better than independent samples could (a χ² of %.3g on %d degrees of freedom), so a wrong law might pass too, "+
			"and the standard errors do not hold. Check whether the same particles were measured at several times, or the data was smoothed",
			s.LawCheck.ChiSquared, s.LawCheck.Freedom)
	}
	if m := model.Match; m != nil && m.TooManyBatchEffects && (model.Data.BatchNames() != nil || (s.LawCheck != nil && !s.LawCheck.Adequate)) {
		warn("the snapshots, features or batches are too many to fit all batch effects with the law, so its check and its standard errors " +
			"do not allow for them; pool nearby times with --time-bins, or fit fewer features")
	}
	if jumpErr != nil {
		warn("the shares of the groups could not be checked: %v", jumpErr)
	} else if s.Jump != nil {
		warn("%s", jumpWarning(s.Jump, model.Options.Sampling))
	}
	if model.SuspectError {
		warn("the snapshots show signs of measurement error: they keep a width that the law would stretch or squeeze. That inflates sigma, " +
			"and can bias the parameters; to allow for it, fit with --observation-noise auto. A noise that depends on the state can look the same")
	} else if model.UnknownError {
		warn("the observation noise is taken for zero. It can be told from the true spread only under a compact law, and none holds here; " +
			"if you know its size, as from repeated measurements, give it with --observation-noise E")
	}
	if determinedErr != nil {
		warn("it could not be told whether the data determines the parameters: %v", determinedErr)
	} else if failed := failedSearch(model, s); failed != "" {
		s.Warnings = append(s.Warnings, failed)
		if _, written := model.Family.(families.Equations); written || (model.Match != nil && model.Match.Tried > 1) {
			s.Undetermined = nil // the search may be at fault, and not the data
		}
	} else if hidden := s.Hidden; len(s.Undetermined) > 0 && hidden != nil {
		warn("these parameters are not determined apart by the data: %s. Quite other values would give the same snapshots, with other values "+
			"of what is hidden, so do not rely on them; fix one in the equations, or measure %s", strings.Join(s.Undetermined, ", "), hidden[0].Name)
	} else if len(s.Undetermined) > 0 {
		warn("these parameters are not determined by the data: %s. Quite other values would give the same snapshots, as any spin does for a round cloud, "+
			"so do not rely on them; fix one in a file of equations, or add snapshots from another start", strings.Join(s.Undetermined,
			", "))
	}
	return nil
}

// failedSearch says that a mechanism's parameters were fitted, and that no values were found under which it holds. The data is then not
// to blame for a parameter that has no effect. It returns "" for any other fit.
func failedSearch(model *sb.Model, s *run.Summary) string {
	if s.LawCheck == nil || s.LawCheck.Adequate || s.Discovery != nil || approximate(model) || !model.Mechanistic() || families.Free(model.Params) == 0 {
		return ""
	}
	searched, idle, cure := "", "", "try --starts 8"
	if model.Match != nil && model.Match.Tried > 1 {
		searched = fmt.Sprintf(", from %d starts", model.Match.Tried)
	}
	if len(s.Undetermined) > 0 {
		idle = fmt.Sprintf(" At these values the snapshots hardly depend on %s, as is common at a local minimum.", page.Some(s.Undetermined))
	}
	if _, ok := model.Family.(families.Equations); ok {
		cure = "give nearer starts with ~, or " + cure
	}
	if model.Stop == sb.WeakForm {
		cure = "try --estimator moments, since the weak form needs snapshots that resolve the motion"
	} else if !families.Small(model.Params) && model.Match == nil && families.Matchable(model.Family, model.Params) {
		cure = "try --estimator moments, which is slower but stays accurate in many dimensions"
	}
	return fmt.Sprintf("the fit found no values under which the law is adequate%s, so do not rely on its parameters or their standard errors. "+
		"Either the law lacks something, or the search has failed; %s.%s", searched, cure, idle)
}

func approximate(model *sb.Model) bool { return model.Choice != nil && model.Choice.Approximate }

// jumpWarning says where mass must jump between separate groups, and what is left to try.
func jumpWarning(jump *sb.Jump, sampling sb.Sampling) string {
	where := ""
	if jump.Condition != "" {
		where = fmt.Sprintf(" of the condition %q", jump.Condition)
	}
	cure := "If the groups were sampled unevenly, or grew, the fates are wrong; to allow for that, fit with --sampling uneven"
	if sampling == sb.Uneven {
		cure = "That is taken for a real flow, since the shares change steadily or the snapshots are too few to tell. If the groups grew " +
			"or were sampled unevenly instead, the fates are wrong; give --growth or --weight, or fit with --unbalanced"
	}
	return fmt.Sprintf("mass must jump between separate groups to meet their shares: %.0f%% of it from time %.4g to %.4g%s. %s",
		100*jump.Share, jump.From, jump.To, where, cure)
}
