package sb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// BlendPart is what one family gives to a blend.
type BlendPart struct {
	Family  string  `json:"family"`
	Weight  float64 `json:"weight"`
	Failure string  `json:"failure,omitempty"` // why it was left out, unless that was for explaining far less than another
	Stop    Stop    `json:"stop,omitempty"`    // why its own fit stopped
	Rounds  int     `json:"rounds,omitempty"`  // that it took
}

// blended is what an estimate knows of a blend, besides its law.
type blended struct {
	Parts     []BlendPart `json:"parts"`
	Forecasts bool        `json:"forecasts"` // it has passed its backtest
	// AtLeastSigma says that a part's σ is the least allowed, and no estimate.
	AtLeastSigma bool `json:"at_least_sigma,omitempty"`

	residual float64 // the least that a part leaves unexplained, which only the backtest reads
}

// family returns the blend of the parts with a weight, with their settings spelled out.
func (b *blended) family(asked families.Blend, intervals int) (kept families.Blend) {
	for i, part := range asked.Members() {
		if b.Parts[i].Weight > 0 {
			kept.Parts = append(kept.Parts, families.WithDefaults(part, intervals))
		}
	}
	return kept
}

// ensemble fits each part of a families.Blend with the given estimator, and takes the weighted mean of their drifts and of their σ.
func ensemble(each Estimator) step {
	return func(ctx context.Context, t Task) (Estimate, error) {
		s, err := newSetup(t, false)
		if err != nil {
			return Estimate{}, err
		}
		parts := blender{t, each, s.sigma}
		if parts.leastSigma, err = s.leastSigmaOfBlend(ctx); err != nil {
			return Estimate{}, err
		}
		found, err := parts.blend(ctx, t.series.sample())
		if err != nil {
			return Estimate{}, err
		}
		found.blend.Forecasts = found.blend.residual <= tuned.ForecastResidual && parts.backtest(ctx, s, found.blend.Parts)
		return found, ctx.Err()
	}
}

// blender fits the parts of its task's blend.
type blender struct {
	Task
	each  Estimator
	sigma sigmaRule // of the whole blend
}

func (b blender) blend(ctx context.Context, sample *datasets.Data) (Estimate, error) {
	asked := b.Family.(families.Blend)
	members := asked.Members()
	models, residuals, failures := make([]*Model, len(members)), make([]float64, len(members)), make([]error, len(members))
	misfits := slices.Repeat([]float64{1}, len(members)) // see linkMisfit
	progress, curves := b.outsideRounds(Blending, len(members)), make([][]LossCurve, len(members))
	err := parallel.For(ctx, len(members), func(i int) error {
		part := b.trialOf(members[i], sample)
		part.Hooks.Round = func(r Round) { progress.set(i, float64(r.Round)/float64(r.Rounds)) }
		if b.Hooks.Loss != nil {
			part.Hooks.Loss = func(l Loss) { l.Trainee = l.inPart(members[i]); b.Hooks.Loss(l) }
		}
		m, own, err := b.fitPart(ctx, part, i)
		for _, curve := range own.Training {
			curve.Trainee = curve.inPart(members[i])
			curves[i] = append(curves[i], curve)
		}
		if err == nil {
			residuals[i], err = own.rounds.residualVariance(ctx)
		}
		if err == nil {
			misfits[i] = own.rounds.history.best.linkMisfit()
		}
		if models[i], failures[i] = m, err; err != nil {
			models[i], residuals[i] = nil, math.Inf(1)
		}
		progress.set(i, 1)
		return nil
	})
	if err == nil {
		err = spareBetterCarriers(ctx, models, residuals)
	}
	if err != nil {
		return Estimate{}, err
	}
	for i, misfit := range misfits {
		if failures[i] == nil && slices.ContainsFunc(misfits, func(other float64) bool { return other < misfit-tuned.LinkMisfit }) {
			residuals[i], failures[i] = math.Inf(1), errors.New("another part follows the clones far better")
		}
	}
	found := b.Start
	found.ran, found.Stop, found.Converged, found.final = []string{b.each.Name()}, Blended, true, true
	found.blend, found.Sigma = &blended{residual: slices.Min(residuals)}, make([]float64, sample.Dim())
	var params []autodiff.Params
	var weights []float64
	for i, weight := range asked.Weigh(residuals) {
		part, m := BlendPart{Family: members[i].Name(), Weight: weight}, models[i]
		if failures[i] != nil {
			part.Failure = failures[i].Error()
		} else {
			part.Stop, part.Rounds = m.Stop, len(m.Objective)
		}
		if weight > 0 {
			params, weights = append(params, m.Params), append(weights, weight)
			vec.AddScaled(found.Sigma, found.Sigma, weight, m.Sigma)
			found.blend.AtLeastSigma = found.blend.AtLeastSigma || slices.Equal(m.Sigma, b.leastSigma)
			if found.Converged = found.Converged && m.Converged; found.Stop == Blended && (m.Stop == RoundLimit || m.Stop == Stalled) {
				found.Stop = m.Stop
			}
		}
		found.blend.Parts = append(found.blend.Parts, part)
	}
	if weights == nil {
		return Estimate{}, fmt.Errorf("no part of the blend could be fitted; %s: %w", members[0].Name(), failures[0])
	}
	if !b.sigma.estimated {
		found.Sigma = b.sigma.first // the mean would differ from it by rounding
	}
	found.Warnings, found.Training = partWarnings(found.blend.Parts, models), slices.Concat(curves...)
	kept := found.blend.family(asked, len(sample.Intervals()))
	found.family = kept
	found.Params, err = kept.Join(params, weights)
	return found, err
}

// partWarnings returns those of the parts with a weight. One that several parts share is given once.
func partWarnings(parts []BlendPart, models []*Model) (w warnings) {
	var distinct []string
	owners := map[string][]string{}
	for i, part := range parts {
		for k := 0; part.Weight > 0 && k < len(models[i].Warnings); k++ {
			warning := models[i].Warnings[k]
			if owners[warning] == nil {
				distinct = append(distinct, warning)
			}
			owners[warning] = append(owners[warning], part.Family)
		}
	}
	for _, warning := range distinct {
		w.add("in the blend (%s): %s", strings.Join(owners[warning], ", "), warning)
	}
	return w
}

// fitPart fits part i, from its own parameters in any model to start from.
func (b blender) fitPart(ctx context.Context, part Task, i int) (*Model, Estimate, error) {
	if b.From != nil {
		_, like, err := part.Initial()
		if err != nil {
			return nil, Estimate{}, err
		}
		part.Start = Estimate{Params: families.Blend{}.Part(b.From.Params, i, like), Sigma: b.sigma.first}
	}
	return part.fit(ctx, b.each)
}

// residualVariance returns that of the velocities which the best round's law leaves unexplained. Only a ratio of two or more matters, so few paths do.
func (r *refinement) residualVariance(ctx context.Context) (float64, error) {
	best := r.history.best
	if best.course.Unsuited {
		return 0, errors.New("it cannot follow the motion of the snapshots")
	}
	trajectories, err := best.drawPieces(ctx, r.Seed, min(r.mostPairs(), tuned.FewPairs), r.begin(Drawing, 2*len(best.bridges)))
	if err != nil {
		return 0, err
	}
	residual, err := residualOf(ctx, r.law.Domain, best.problems, trajectories)
	if err != nil || !vec.Finite([]float64{residual.variance}) {
		return 0, cmp.Or(err, ErrBlowUp)
	}
	return residual.variance, nil
}

// spareBetterCarriers gives the least residual to each part that, run alone, carries the snapshots plainly better than the part that
// has it. A field can lower its residual by shuffling a cloud, and still miss where the cloud goes. A part that failed has no model.
func spareBetterCarriers(ctx context.Context, models []*Model, residuals []float64) error {
	least := slices.Min(residuals)
	explained := func(i int) float64 {
		if check, err := models[i].runAlone(ctx); err == nil {
			return check.Explained
		}
		return 0
	}
	leader := slices.Index(residuals, least)
	byLeader := sync.OnceValue(func() float64 { return explained(leader) })
	for i, m := range models {
		if m != nil && residuals[i] > tuned.ResidualAtRisk*least && explained(i) > byLeader()+tuned.ExplainsMore {
			residuals[i] = least
		}
	}
	return ctx.Err()
}
