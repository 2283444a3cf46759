package sb

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/sb/internal/information"
	"github.com/sbirr/sbirr/train"
)

// Undetermined returns the named parameters that the snapshots say next to nothing about: those that can change, alone or
// with others, while each snapshot would still lead to the same next one, up to sampling. The spin of a round cloud is
// one. It examines only families of at most 200 parameters, none of them under a penalty.
func (m *Model) Undetermined(ctx context.Context) (names []string, err error) {
	values, free := m.Parameters(), families.Free(m.Params)
	if len(values) == 0 || free == 0 || free > tuned.DeterminedParameters || m.vanilla ||
		slices.ContainsFunc(m.Params, func(p autodiff.Param) bool { return p.Ridge > 0 }) {
		return nil, nil
	}
	undetermined, ends, err := m.undeterminedAt(ctx, m.Params)
	if err != nil {
		return nil, err
	}
	// Where an undetermined parameter happens to lie can make another look determined: a vortex whose centre has strayed far off has a
	// well-known speed, of nearly nothing. So they are put back at their starts, if that gives the same particles.
	if neutral := m.neutral(values, undetermined); neutral != nil {
		if also, others, err := m.undeterminedAt(ctx, neutral); err == nil && alike(ends, others) {
			for i := range undetermined {
				undetermined[i] = undetermined[i] || also[i]
			}
		}
	}
	var loose []string // the states were not seen, and what follows from them need not follow from the observations
	if m.Simulated() {
		if covariance := m.Match.Covariance(m.Family, m.Data.Names()); covariance != nil {
			loose = covariance.Loose()
		}
	}
	for i, v := range values {
		if undetermined[i] || slices.Contains(loose, v.Name) {
			names = append(names, v.Name)
		}
	}
	return names, ctx.Err()
}

// neutral returns the parameters with the undetermined ones at their starts, or nil if none is to be moved.
func (m *Model) neutral(values []families.Value, undetermined []bool) (params autodiff.Params) {
	start, err := m.Family.Params(families.NewDomain(m.support.of(m.Data), m.reference.Sigma[:m.Data.Dim()]), noiseFor(m.Seed, forFamily).Rand())
	for i, v := range values {
		if undetermined[i] && err == nil && len(start.Value(v.Name)) == 1 && len(m.Params.Value(v.Name)) == 1 {
			if params == nil {
				params = m.Params.Clone()
			}
			copy(params.Value(v.Name), start.Value(v.Name))
		}
	}
	return params
}

// alike reports whether the particles of each cloud end near those of another, beside the cloud's own spread.
func alike(clouds, others []*mat.Dense) bool {
	for i, points := range clouds {
		var moved mat.Dense
		moved.Sub(points, others[i])
		for j := range points.RawMatrix().Cols {
			if mat.Norm(moved.ColView(j), 2) > tuned.SameEnds*math.Sqrt(float64(points.RawMatrix().Rows))*stat.PopStdDev(mat.Col(nil, j, points),
				nil) {
				return false
			}
		}
	}
	return true
}

// undeterminedAt tells which of the named parameters are undetermined near the given ones, and where those take each snapshot.
func (m *Model) undeterminedAt(ctx context.Context, at autodiff.Params) (undetermined []bool, reached []*mat.Dense, err error) {
	const step, mostPoints = 1e-5, 512
	values, theta := families.Describe(m.Family, at, m.Data.Names()), train.Pack(at)
	// Each parameter is nudged in turn, and the last entry is not nudged at all.
	nudged, gradients := make([]Reference, len(theta)+1), make([][]float64, len(values))
	for k := range nudged {
		params, moved := at.Clone(), append(slices.Clone(theta), 0)
		moved[k] += step
		train.Unpack(params, moved[:len(theta)])
		nudged[k] = m.reference
		if nudged[k].Drift, err = m.reference.Drift.With(params); err != nil {
			return nil, nil, err
		}
		if noise := m.reference.Diffusion; noise != nil {
			nudged[k].Diffusion = new(*noise)
			nudged[k].Diffusion.Field, _ = noise.Field.With(params) // the drift has taken them
		}
		for i, v := range families.Describe(m.Family, params, m.Data.Names()) {
			if k < len(theta) {
				gradients[i] = append(gradients[i], (v.Value-values[i].Value)/step)
			}
		}
	}
	fitted := families.FittedConditions(m.Data)
	each, reached := make([]information.Information, len(m.problems)), make([]*mat.Dense, len(m.problems))
	err = parallel.For(ctx, len(each), func(i int) (err error) {
		p, noise := m.problems[i], noiseFor(m.Seed, forInformation).Split(i)
		starts, ends := cloud.AtMost(p.From.Points, mostPoints, noise.Rand()), make([][]float64, len(nudged))
		for k, reference := range nudged {
			if reached[i], err = dynamics.SDE(reference.under(fitted, p.From.Condition)).Ends(starts, p.Grid(), noise.Rand()); err != nil {
				return err
			}
			ends[k] = cloud.Flat(reached[i])
		}
		for _, moved := range ends[:len(theta)] {
			vec.Sub.Apply(moved, moved, ends[len(theta)])
			vec.Affine(moved, moved, 1/step, 0)
		}
		each[i] = information.Of(ends[len(theta)], ends[:len(theta)], m.reference.Sigma, p.To.Time-p.From.Time)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	for k := range theta { // one that sets only a start, or a constant noise, moves no path here, and is left to the match
		if m.Simulated() && !slices.ContainsFunc(each, func(info information.Information) bool { return info.Moves(k) }) {
			for _, gradient := range gradients {
				gradient[k] = 0
			}
		}
	}
	return information.Undetermined(each, gradients), reached, nil
}
