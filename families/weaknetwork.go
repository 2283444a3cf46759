package families

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/families/internal/projected"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// LearnsPrior reports whether FitWeak learns the prior of a family's weights from some checked data, together with σ. It does so in more than four
// features, for a network or a Linear that is not Small. A built-in network must have the default penalty, and some condition needs two snapshots of
// 64 particles.
func LearnsPrior(f Family, data *datasets.Data) bool {
	if data.Dim() <= tuned.SearchedFeatures || !slices.ContainsFunc(projected.Usable(data), func(s []datasets.Snapshot) bool { return len(s) > 1 }) {
		return false
	}
	params, err := Start(f, data)
	_, linear := f.(Linear)
	learns := err == nil && !Small(params) && (linear || Neural(f, params))
	mapNetworks(f, func(n Network, r role) Network {
		learns = learns && (n.Penalty == 0 || n.Penalty == Network{}.withDefaults(r, len(data.Intervals())).Penalty)
		return n
	})
	return learns
}

// fitProjected is FitWeak for a family that LearnsPrior. If the clouds are far from Gaussian along other directions than the features' own, it
// fits the law along each set, and keeps the better.
func fitProjected(ctx context.Context, f Family, data *datasets.Data, opts WeakOptions) (_ *WeakFit, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("fitting the %s family to the weak form: %w", f.Name(), err)
		}
	}()
	sample, domain := projected.NewSample(data, opts.Seed), NewDomain(data, opts.Sigma)
	rotation, err := sample.Rotation(domain.Spread, opts.Sigma)
	if err != nil {
		return nil, err
	}
	if opts.Train.Optimizer != nil { // it has no preconditioner
		opts.Train.Steps = cmp.Or(opts.Train.Steps, DefaultSteps)
	}
	training := projected.NewTraining(opts.Train)
	noise := projected.Noise{Sigma: opts.Sigma, Guess: opts.Sigma, Given: opts.SigmaGiven, PerFeature: opts.SigmaPerFeature}
	var fits []*projected.Fit
	for _, directions := range [][]float64{projected.Axes(domain.Spread), rotation} {
		if directions == nil {
			continue
		} else if len(fits) > 0 {
			domain = domain.along(directions)
		}
		model, err := projectedModel(f, domain, opts)
		if err != nil {
			return nil, err
		}
		fit, err := projected.NewFit(sample, directions, model, noise, training, opts.Seed)
		if err != nil {
			return nil, err
		}
		defer fit.Close()
		fits = append(fits, fit)
	}
	best, err := projected.Best(ctx, fits, opts.LawOnly)
	if err != nil {
		return nil, err
	}
	found := &WeakFit{Params: best.Params, Converged: true, Shortfall: best.Shortfall}
	if best.SigmaAssumed {
		found.AssumedSigma = best.Sigma
	} else if !opts.SigmaGiven {
		found.Sigma = best.Sigma
	}
	return found, training.End(best.Params)
}

// along returns the domain with some directions in the features' own units. It scales them, in place, so that the projections have a spread of one.
func (d Domain) along(directions []float64) Domain {
	dim := d.Dim()
	var projections mat.Dense
	projections.Mul(d.Points, mat.NewDense(dim, dim, directions))
	d.Directions = mat.NewDense(dim, dim, nil)
	for j := range dim {
		spread := stat.StdDev(mat.Col(nil, j, &projections), nil)
		for i := range dim {
			if spread > 0 {
				directions[i*dim+j] /= spread
			}
			d.Directions.Set(i, j, directions[i*dim+j]*d.Spread[i])
		}
	}
	return d
}

// projectedModel takes the family's own first values as the centre of the prior. From a given start, it keeps the scales, and the random weights
// that the start has grown from.
func projectedModel(f Family, domain Domain, opts WeakOptions) (m projected.Model, err error) {
	if m.Prior, err = f.Params(domain, rand.New(rand.NewPCG(opts.Seed, 0))); err != nil {
		return m, err
	}
	if m.Start = opts.Start; m.Start != nil {
		fresh := m.Prior
		m.Prior = m.Start.Clone()
		for _, p := range m.Prior {
			if first := fresh.Value(p.Name); !p.Fixed && (vec.Dot(first, first) == 0 || p.Role == autodiff.SparseWeights) {
				copy(p.Value, first)
			}
		}
	}
	m.Output = func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr {
		return f.Drift(g.Bind(condition.Name, in[2]), in[0], in[1])
	}
	m.Field, err = Compile(f, m.Prior, domain.Dim())
	return m, err
}
