package sb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// BlendPart is what one family gives to a blend.
type BlendPart struct {
	Family  string  `json:"family"`
	Weight  float64 `json:"weight"`
	Failure string  `json:"failure,omitempty"` // why it was left out, unless that was for explaining far less than another
}

// blended is a blend whose parts have been fitted and joined. Only its bridges are left to solve.
type blended struct {
	Parts     []BlendPart     `json:"parts"`
	Params    autodiff.Params `json:"params"` // of the parts with a weight
	Sigma     []float64       `json:"sigma"`
	Forecasts bool            `json:"forecasts"` // it has passed its backtest

	residual float64 // the least that a part leaves unexplained, which only the backtest reads; see fitPart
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

var errCannotFollow = errors.New("it cannot follow the motion of the snapshots")

// blend fits each part alone, and takes the weighted mean of their drifts and of their σ.
func (t trials) blend(ctx context.Context, asked families.Blend) (*blended, error) {
	members := asked.Members()
	models, residuals, failures := make([]*Model, len(members)), make([]float64, len(members)), make([]error, len(members))
	progress := t.outsideRounds(Blending, len(members))
	err := parallel.For(ctx, len(members), func(i int) error {
		models[i], residuals[i], failures[i] = t.fitPart(ctx, asked, i, func(share float64) { progress.set(i, share) })
		if failures[i] != nil {
			residuals[i] = math.Inf(1)
		}
		progress.set(i, 1)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if err := spareBetterCarriers(ctx, models, residuals); err != nil {
		return nil, err
	}
	b := &blended{Sigma: make([]float64, t.sample.Dim()), residual: slices.Min(residuals)}
	var params []autodiff.Params
	var weights []float64
	for i, weight := range asked.Weigh(residuals) {
		b.Parts = append(b.Parts, BlendPart{Family: members[i].Name(), Weight: weight})
		if failures[i] != nil {
			b.Parts[i].Failure = failures[i].Error()
		} else if weight > 0 {
			params, weights = append(params, models[i].Params), append(weights, weight)
			vec.AddScaled(b.Sigma, b.Sigma, weight, models[i].Sigma)
		}
	}
	if weights == nil {
		return nil, fmt.Errorf("no part of the blend could be fitted; %s: %w", members[0].Name(), failures[0])
	}
	if !t.sigma.estimated {
		b.Sigma = t.sigma.first // the mean would differ from it by rounding
	}
	b.Params, err = b.family(asked, len(t.series.steps)).Join(params, weights)
	return b, err
}

// spareBetterCarriers gives the least residual to each part that, run alone, carries the snapshots plainly better than the part that
// has it. A field can lower its residual by shuffling a cloud, and still miss where the cloud goes. A part that failed has no model.
func spareBetterCarriers(ctx context.Context, models []*Model, residuals []float64) error {
	const atRisk, plainly = 2, 0.03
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
		if m != nil && residuals[i] > atRisk*least && explained(i) > byLeader()+plainly {
			residuals[i] = least
		}
	}
	return ctx.Err()
}

// fitPart returns the model of one part, and the variance of the velocities that it leaves unexplained.
func (t trials) fitPart(ctx context.Context, blend families.Blend, i int, progress func(share float64)) (*Model, float64, error) {
	s, err := t.prepare(blend.Members()[i], progress)
	if err == nil && t.From != nil {
		err = s.startAt(s.Family, blend.Part(t.From.Params, i, s.law.start), t.sigma.first)
	}
	if err != nil {
		return nil, 0, err
	}
	f, m, err := t.run(ctx, s)
	if err != nil {
		return nil, 0, err
	}
	best := f.loop.history.best
	if best.course.Unsuited {
		return nil, 0, errCannotFollow
	}
	trajectories, err := best.drawPieces(ctx, s.Seed, s.mostPairs(), f.loop.begin(Drawing, 2*len(best.bridges)))
	if err != nil {
		return nil, 0, err
	}
	residual, err := s.law.residualOf(ctx, best.problems, trajectories)
	if err != nil || !vec.Finite([]float64{residual.variance}) {
		return nil, 0, cmp.Or(err, ErrBlowUp)
	}
	return m, residual.variance, nil
}

// startFromBlend makes a fitted blend the one reference of the fit.
func (s *setup) startFromBlend(asked families.Blend, b *blended) error {
	if len(b.Parts) != len(asked.Members()) || !slices.ContainsFunc(b.Parts, func(p BlendPart) bool { return p.Weight > 0 }) {
		return errors.New("the blend has other parts")
	}
	s.blended, s.sigma.estimated = b, false
	return s.startAt(b.family(asked, len(s.series.steps)), b.Params, b.Sigma)
}
