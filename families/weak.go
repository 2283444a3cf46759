package families

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/families/internal/projected"
	"github.com/sbirr/sbirr/families/internal/weak"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// WeakOptions configure FitWeak.
type WeakOptions struct {
	// Sigma has one for each feature: the known σ if SigmaGiven is set, and else a guess. The estimate is one multiple of that
	// guess, or with SigmaPerFeature a multiple for each feature.
	Sigma                       []float64
	SigmaGiven, SigmaPerFeature bool
	// Start, if set, is the family's parameters in the scales that the result is to have. A ridge network then keeps its directions too.
	Start autodiff.Params
	// Train configures the training loop. Without an Optimizer, a Matchable family is fitted by Levenberg–Marquardt, and any other by L-BFGS.
	Train train.Options
	// LawOnly lets the fit of a family that LearnsPrior end early, if it misses most of the change in the snapshots' shapes.
	LawOnly bool
	Seed    uint64
}

// WeakFit is a law that satisfies the weak form as nearly as its family allows.
type WeakFit struct {
	Params    autodiff.Params
	Sigma     []float64 // of each feature, or nil if it was given or the snapshots do not determine it
	Converged bool      // the optimiser could lower the loss no further, or has trained a network for all its steps
	// These are set only for a family that LearnsPrior.
	AssumedSigma []float64 // under which the law was fitted, if the snapshots do not determine σ
	Shortfall

	variances []float64 // the least-squares estimates of σ², of which some may be negative
	misfits   []float64 // of the last weights
}

// Shortfall is how much of the change in the snapshots' shapes a law leaves unexplained. Its field Missed is that share.
type Shortfall = projected.Shortfall

// FitWeak fits any family without hidden variables or a noise of its own to d/dt E[φ] = E[f·∇φ + σ²·Δφ/2], for some test functions φ.
// Each side is a mean over snapshots, so it needs no simulation and no coupling. It is accurate only if the snapshots resolve the motion.
//
// A family that LearnsPrior is tested along learned directions, and σ is fitted with it. Any other flexible family could imitate any noise, so its σ is
// that of EstimateSigma.
func FitWeak(ctx context.Context, f Family, data *datasets.Data, opts WeakOptions) (*WeakFit, error) {
	data, domain, err := evidenceWithDomain(data)
	switch {
	case err != nil:
		return nil, err
	case len(opts.Sigma) != data.Dim() || !(slices.Min(opts.Sigma) > 0):
		return nil, fmt.Errorf("the weak form needs a positive sigma, known or guessed, for each of the %d features", data.Dim())
	case NeedsSimulation(f) || searches(f) || Composes(f):
		return nil, fmt.Errorf("the weak form needs one drift in the features alone, which the %s family is not; use Match or sb.Fit", f.Name())
	}
	if LearnsPrior(f, data) {
		return fitProjected(ctx, f, data, opts)
	}
	if opts.Start == nil {
		if opts.Start, err = f.Params(domain, rand.New(rand.NewPCG(opts.Seed, 0))); err != nil {
			return nil, err
		}
	}
	noise := match.Noise{Guess: opts.Sigma, Given: opts.SigmaGiven, Pooled: !opts.SigmaPerFeature}
	var apart []float64
	if !noise.Given && Flexible(f, opts.Start) {
		if apart, err = EstimateSigma(data, opts.Sigma, opts.Seed); err != nil {
			return nil, err
		} else if noise.Given = true; apart != nil {
			noise.Guess = apart
		}
	}
	m := matcher{MatchOptions: MatchOptions{Seed: opts.Seed}, data: data, domain: domain}
	if m.links, err = linksOfFamily(f, opts.Start, domain); err != nil {
		return nil, err
	}
	problem, err := m.weakProblem(f, opts.Start, noise, tuned.WeakParticles)
	if err != nil {
		return nil, err
	}
	found, err := problem.solve(ctx, opts.Start, opts.Train)
	if err == nil && !noise.Given && Free(opts.Start) <= tuned.MatchedParameters {
		found, err = m.withoutBias(ctx, problem, found, opts.Train)
	}
	if err != nil {
		return nil, fmt.Errorf("fitting the %s family to the weak form: %w", f.Name(), err)
	} else if apart != nil {
		found.Sigma = apart
	}
	return found, nil
}

// EstimateSigma returns a multiple of a guess at σ, from the weak form and without a family. The drift of each feature may be any function of
// that feature, plus a linear one of the others. It returns nil if no such drift fits, or if the clouds' shapes do not determine σ.
func EstimateSigma(data *datasets.Data, guess []float64, seed uint64) ([]float64, error) {
	data, domain, err := evidenceWithDomain(data)
	if err != nil {
		return nil, err
	}
	if len(guess) != data.Dim() || !(slices.Min(guess) > 0) {
		return nil, fmt.Errorf("an estimate of sigma needs a positive guess for each of the %d features", data.Dim())
	}
	var designs [2]weak.Design
	for side, half := range weak.Halves(data, seed) {
		if designs[side], err = weak.NewTests(half, domain.Spread, nil, tuned.WeakParticles, seed).FreeDesign(); err != nil {
			return nil, err
		}
	}
	if scale := weak.NoiseScale(designs, guess); scale.PValue >= tuned.Significance {
		return scaled(guess, scale), nil
	}
	return nil, nil
}

// scaled returns the σ of an estimate, or nil if that is not precise enough to use.
func scaled(guess []float64, scale weak.Scale) []float64 {
	if !(scale.StandardError < 2*tuned.SigmaPrecision*scale.Value) {
		return nil
	}
	sigma := slices.Clone(guess)
	vec.Affine(sigma, sigma, math.Sqrt(scale.Value), 0)
	return sigma
}

// withoutBias replaces the σ of a fit, which least squares makes too small, by the estimate from two halves, and fits the law again under that.
// If the halves do not determine σ, the fit has none.
func (m matcher) withoutBias(ctx context.Context, p weakProblem, found *WeakFit, opts train.Options) (*WeakFit, error) {
	guess := p.noise.Guess
	if found.Sigma != nil {
		guess = found.Sigma
	}
	var designs [2]weak.Design
	for side, half := range weak.Halves(m.data, m.Seed) {
		m.data = half
		own, err := m.weakProblem(p.family, p.prior, match.Noise(p.noise), tuned.WeakParticles)
		if err == nil {
			designs[side], err = own.design(ctx, found)
		}
		if err != nil {
			return nil, err
		}
	}
	sigma := scaled(guess, weak.NoiseScale(designs, guess))
	if found.Sigma = nil; sigma == nil {
		return found, nil
	}
	p.noise = weak.Noise{Guess: sigma, Given: true}
	found, err := p.solve(ctx, found.Params, opts)
	if err == nil {
		found.Sigma = sigma
	}
	return found, err
}
