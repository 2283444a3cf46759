package information

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/train"
)

// Fit is a fitted law, and the snapshots that it carries.
type Fit struct {
	Family    families.Family
	Features  []string
	Process   dynamics.SDE
	Intervals []Interval
	Links     float64 // the clones that it was fitted to, in each interval
	Simulated bool    // it was fitted from the first snapshot on
}

// Interval is a snapshot, and the time steps to the next.
type Interval struct {
	Absent    datasets.Absent
	Points    *mat.Dense
	Times     []float64
	Condition int               // its place among the fitted ones
	Rand      func() *rand.Rand // gives the same numbers at each call
}

// Undetermined tells which of the values that families.Describe names are undetermined. Start is the family's own parameters.
func (f Fit) Undetermined(ctx context.Context, params, start autodiff.Params) ([]bool, error) {
	undetermined, ends, err := f.undeterminedAt(ctx, params)
	if err != nil {
		return nil, err
	}
	// Where an undetermined parameter happens to lie can make another look determined: a vortex whose centre has strayed far off has a
	// well-known speed, of nearly nothing. So they are put back at their starts, if that gives the same particles.
	if back := neutral(params, start, families.Describe(f.Family, params, f.Features), undetermined); back != nil {
		if also, others, err := f.undeterminedAt(ctx, back); err == nil && alike(ends, others) {
			for i := range undetermined {
				undetermined[i] = undetermined[i] || also[i]
			}
		}
	}
	return undetermined, nil
}

// neutral returns the parameters with the undetermined ones at their starts, or nil if none is to be moved.
func neutral(fitted, start autodiff.Params, values []families.Value, undetermined []bool) (params autodiff.Params) {
	for i, v := range values {
		if undetermined[i] && len(start.Value(v.Name)) == 1 && len(fitted.Value(v.Name)) == 1 {
			if params == nil {
				params = fitted.Clone()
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
func (f Fit) undeterminedAt(ctx context.Context, at autodiff.Params) (undetermined []bool, reached []*mat.Dense, err error) {
	const step, mostPoints = 1e-5, 512
	values, theta := families.Describe(f.Family, at, f.Features), train.Pack(at)
	// Each parameter is nudged in turn, and the last entry is not nudged at all.
	nudged, gradients := make([]dynamics.SDE, len(theta)+1), make([][]float64, len(values))
	for k := range nudged {
		params, moved := at.Clone(), append(slices.Clone(theta), 0)
		moved[k] += step
		train.Unpack(params, moved[:len(theta)])
		nudged[k] = f.Process
		if nudged[k].Drift, err = f.Process.Drift.With(params); err != nil {
			return nil, nil, err
		}
		if noise := f.Process.Diffusion; noise != nil {
			nudged[k].Diffusion = new(*noise)
			nudged[k].Diffusion.Field, _ = noise.Field.With(params) // the drift has taken them
		}
		for i, v := range families.Describe(f.Family, params, f.Features) {
			if k < len(theta) {
				gradients[i] = append(gradients[i], (v.Value-values[i].Value)/step)
			}
		}
	}
	each, reached := make([]Information, len(f.Intervals)), make([]*mat.Dense, len(f.Intervals))
	linked := make([]Information, len(each))
	err = parallel.For(ctx, len(each), func(i int) (err error) {
		in := f.Intervals[i]
		starts, ends := cloud.AtMost(in.Points, mostPoints, in.Rand()), make([][]float64, len(nudged))
		for k, process := range nudged {
			process.Drift, process.Diffusion = families.Under(process.Drift, in.Condition), process.Diffusion.Under(in.Condition)
			if reached[i], err = process.Lacking(in.Absent).Ends(starts, in.Times, in.Rand()); err != nil {
				return err
			}
			ends[k] = cloud.Flat(reached[i])
		}
		for _, moved := range ends[:len(theta)] {
			vec.Sub.Apply(moved, moved, ends[len(theta)])
			vec.Affine(moved, moved, 1/step, 0)
		}
		time := in.Times[len(in.Times)-1] - in.Times[0]
		if each[i] = Of(ends[len(theta)], ends[:len(theta)], f.Process.Sigma, time); f.Links > 0 {
			linked[i] = ofLinks(f.Links, ends[:len(theta)], f.Process.Sigma, time)
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	for k := range theta { // one that sets only a start, or a constant noise, moves no path here, and is left to the match
		if f.Simulated && !slices.ContainsFunc(each, func(info Information) bool { return info.Moves(k) }) {
			for _, gradient := range gradients {
				gradient[k] = 0
			}
		}
	}
	if undetermined = Undetermined(each, gradients); f.Links > 0 {
		for i, still := range Undetermined(linked, gradients) {
			undetermined[i] = undetermined[i] && still
		}
	}
	return undetermined, reached, nil
}
