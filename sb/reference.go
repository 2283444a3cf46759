package sb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// ErrBlowUp marks a drift that carries particles off to infinity, or a time step too long for it.
var ErrBlowUp = dynamics.ErrBlowUp

// Reference is the process dX = Drift(X, t) dt + Sigma dW, taken in Euler steps. It is a struct with seven fields:
//
//	Drift            *autodiff.Field // nil for Brownian motion
//	Sigma            []float64       // the standard deviation of the noise, for each feature
//	SharedCovariance bool
//	DiagonalCovariance bool
//	Diffusion        *families.Diffusion // nil unless the noise depends on the state
//	Observation      *families.Observation // of a fitted model with hidden or derived variables, or errors of its own
//	Absent           datasets.Absent // the features that are knocked out; see Lacking
//
// SharedCovariance makes Pin and LogDensity linearise a nonlinear drift with one mean Jacobian for a whole cloud,
// and not with each point's own. Their work then grows with the square of the dimension, and not its cube.
// DiagonalCovariance goes further, and takes the noise of each variable as independent of the others'. It suits hundreds of variables.
//
// A variable that a Diffusion covers has that noise. Its Sigma is then only what a bridge may steer it with besides, so that
// it can reach a snapshot where the noise is zero.
type Reference dynamics.SDE

// chunkPaths is how many paths one goroutine takes at a time. It is even, to keep antithetic pairs together.
const chunkPaths = 64

func (r Reference) check(dim int) error {
	if len(r.Sigma) != dim {
		return fmt.Errorf("sigma has %d values, but there are %d features", len(r.Sigma), dim)
	}
	if a := r.Absent; len(a.Levels) != len(a.Places) || slices.ContainsFunc(a.Places, func(j int) bool { return j < 0 || j >= dim }) {
		return fmt.Errorf("the absent features need a level each, and places among the %d features", dim)
	}
	if (r.Diffusion != nil || r.DiagonalCovariance) && (r.Drift == nil || r.SharedCovariance) {
		return errors.New("a reference with a Diffusion or a DiagonalCovariance needs a Drift, and cannot have a SharedCovariance")
	}
	for _, s := range r.Sigma {
		if !(s > 1e-100 && s < 1e100) {
			return fmt.Errorf("sigma is %g; it must be a positive number of ordinary size", s)
		}
	}
	return nil
}

// under returns the reference of a condition. One that is not among the fitted ones has the shared law.
func (r Reference) under(fitted []string, condition string) Reference {
	place := slices.Index(fitted, condition)
	return r.with(func(f *autodiff.Field) *autodiff.Field { return families.Under(f, place) })
}

// at returns the reference with other values for some known inputs. They must be finite.
func (r Reference) at(inputs map[string]float64) Reference {
	return r.with(func(f *autodiff.Field) *autodiff.Field { return families.AtInputs(f, inputs) })
}

// with passes each of the reference's graphs through a function.
func (r Reference) with(change func(*autodiff.Field) *autodiff.Field) Reference {
	if r.Drift, r.Observation = change(r.Drift), r.Observation.Map(change); r.Diffusion != nil {
		r.Diffusion = new(*r.Diffusion)
		r.Diffusion.Field = change(r.Diffusion.Field)
	}
	return r
}

// begin returns paths that hold their starting points, and zeros after them.
func (r Reference) begin(starts *mat.Dense, times []float64) (*Paths, error) {
	n, dim := starts.Dims()
	if err := checkTimes(times); err != nil {
		return nil, err
	}
	paths := NewPaths(n, dim, times)
	for i := range n {
		copy(paths.Path(i), starts.RawRowView(i))
	}
	if err := r.check(dim); err != nil {
		return paths, err
	}
	r.Absent.Hold(paths.Values, dim)
	return paths, nil
}

// Simulate draws one path of the reference from each of the starting points.
func (r Reference) Simulate(ctx context.Context, starts *mat.Dense, times []float64, noise Noise) (*Paths, error) {
	paths, err := r.begin(starts, times)
	if err != nil {
		return nil, err
	}
	return paths, parallel.Chunks(ctx, paths.Len(), chunkPaths, func(lo, hi int) error {
		noise.drive(paths, lo, hi)
		chunk := paths.Values[lo*paths.stride() : hi*paths.stride()]
		if err := dynamics.SDE(r).Run(chunk, times); err != nil || dynamics.Bounded(chunk) {
			return err
		}
		return dynamics.BlowUp(times)
	})
}

// LogDensity returns, for each row i of starts and row j of ends, the log density of going from the one at the
// first time to the other at the last. It takes that law as Gaussian, which is exact for a linear drift.
func (r Reference) LogDensity(ctx context.Context, starts, ends *mat.Dense, times []float64) (*mat.Dense, error) {
	if err := cmp.Or(checkTimes(times), r.check(starts.RawMatrix().Cols), r.check(ends.RawMatrix().Cols)); err != nil {
		return nil, err
	}
	t, err := dynamics.SDE(r).Transition(times, ends)
	if err != nil {
		return nil, err
	}
	sources, err := t.Sources(ctx, cloud.Flat(starts))
	if err != nil {
		return nil, err
	}
	n, m := starts.RawMatrix().Rows, ends.RawMatrix().Rows
	density := make([]float64, n*m)
	vec.Product(n, m, t.Rank(), vec.Rows(sources, t.Rank()), vec.Rows(t.Targets(cloud.Flat(ends)), t.Rank()).T(), vec.Rows(density, m),
		vec.View{})
	return mat.NewDense(n, m, density), nil
}

// Pin draws one path of the reference from each row of starts, given that it ends at the same row of
// ends. It linearises the drift about the path of least action, which is exact for a linear drift.
func (r Reference) Pin(ctx context.Context, starts, ends *mat.Dense, times []float64, noise Noise) (*Paths, error) {
	paths, err := r.begin(starts, times)
	if err != nil {
		return nil, err
	}
	if n, dim := ends.Dims(); n != paths.Len() || dim != paths.Dim {
		return nil, fmt.Errorf("there are %d starts of %d features, but %d ends of %d", paths.Len(), paths.Dim, n, dim)
	}
	flat := cloud.Flat(ends)
	return paths, parallel.Chunks(ctx, paths.Len(), chunkPaths, func(lo, hi int) error {
		noise.drive(paths, lo, hi)
		chunk := paths.Values[lo*paths.stride() : hi*paths.stride()]
		defer r.Absent.Hold(chunk, paths.Dim)
		return dynamics.SDE(r).Pin(ctx, chunk, flat[lo*paths.Dim:hi*paths.Dim], times)
	})
}
