package explain

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Kind says how the law moves the points around a fixed point.
type Kind string

// The kinds. A focus and a centre are circled.
const (
	StableNode    Kind = "stable node"
	StableFocus   Kind = "stable focus"
	Saddle        Kind = "saddle"
	SaddleFocus   Kind = "saddle focus"
	UnstableNode  Kind = "unstable node"
	UnstableFocus Kind = "unstable focus"
	Centre        Kind = "centre"
	// Degenerate has an eigenvalue of zero, as on a whole line of fixed points. Only one such is given.
	Degenerate Kind = "degenerate"
)

// FixedPoint is a point at which the drift is zero.
type FixedPoint struct {
	Point []float64 `json:"point"`
	// Stable says that it draws in all points near it: every eigenvalue has a negative real part.
	Stable bool `json:"stable"`
	Kind   Kind `json:"kind"`
	// Eigenvalues are those of the Jacobian, each as its real and its imaginary part, from the greatest real part down.
	Eigenvalues [][2]float64 `json:"eigenvalues"`
	// Period is that of small turns about the point, if its leading eigenvalue is complex.
	Period float64 `json:"period,omitempty"`
	// StabilityUncertain says that the snapshots determine the point, but not how many directions lead away from it.
	StabilityUncertain bool `json:"stability_uncertain,omitempty"`
}

// FixedPoints returns those within the data that the snapshots determine, the stable ones first. It searches from many observations and
// from their mean, so in many dimensions it can miss one.
func (l *Law) FixedPoints(ctx context.Context) ([]FixedPoint, error) {
	points, _, err := l.sharedPoints(ctx)
	return points, err
}

// sharedPoints returns the fixed points that the variants have too, and counts the others.
func (l *Law) sharedPoints(ctx context.Context) (kept []FixedPoint, leftOut int, err error) {
	found, err := l.ownPoints(ctx)
	if err != nil {
		return nil, 0, err
	}
	kept = []FixedPoint{}
	for _, point := range found {
		// Two fixed points that annihilate differ by one unstable direction. A focus that turns unstable gains two, and is the same point.
		remains := func(modulus int) (bool, error) {
			return l.shared(ctx, func(other *Law) (bool, error) {
				root, err := other.root(ctx, point.Point)
				if root == nil || l.distance(root, point.Point) > tuned.VariantShift*math.Sqrt(float64(l.dim())) {
					return false, err
				}
				moved, ok := other.classify(root)
				return ok && (point.Kind == Degenerate || (l.unstable(moved)-l.unstable(point))%modulus == 0), nil
			})
		}
		if stays, err := remains(2); err != nil {
			return nil, 0, err
		} else if !stays {
			continue
		}
		alike, err := remains(math.MaxInt)
		if err != nil {
			return nil, 0, err
		}
		point.StabilityUncertain = !alike
		kept = append(kept, point)
	}
	return kept, len(found) - len(kept), nil
}

// tinyEigenvalue is the share of the law's rate under which one counts as zero.
const tinyEigenvalue = 1e-5

// unstable counts the directions that lead away from a point.
func (l *Law) unstable(p FixedPoint) (count int) {
	for count < len(p.Eigenvalues) && p.Eigenvalues[count][0] > tinyEigenvalue*l.rate {
		count++
	}
	return count
}

func (l *Law) ownPoints(ctx context.Context) ([]FixedPoint, error) {
	const margin, same = 0.15, 1e-3
	found := []FixedPoint{}
	if l.rate == 0 {
		return found, nil
	}
	starts := cloud.Stack(mat.NewDense(1, l.dim(), l.mean), l.starts(max(4, min(512/l.dim(), 128))))
	roots := make([][]float64, starts.RawMatrix().Rows)
	err := parallel.For(ctx, len(roots), func(i int) (err error) {
		roots[i], err = l.root(ctx, starts.RawRowView(i))
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, root := range roots {
		if root == nil || !l.within(root, margin) || slices.ContainsFunc(found, func(p FixedPoint) bool { return l.distance(p.Point, root) < same }) {
			continue
		}
		point, ok := l.classify(root)
		if ok && (point.Kind != Degenerate || !slices.ContainsFunc(found, func(p FixedPoint) bool { return p.Kind == Degenerate })) {
			found = append(found, point)
		}
	}
	rank := map[bool]int{true: 0, false: 1}
	slices.SortFunc(found, func(a, b FixedPoint) int {
		return cmp.Or(rank[a.Stable]-rank[b.Stable], slices.Compare(a.Point, b.Point))
	})
	return found, nil
}

// root minimises the squared drift from a start, in spreads. It returns nil unless that ends at zero.
func (l *Law) root(ctx context.Context, start []float64) ([]float64, error) {
	const steps, zero = 60, 1e-7
	dim := l.dim()
	pointOf := func(z []float64) []float64 {
		point := make([]float64, dim)
		vec.Mul.Apply(point, z, l.spread)
		vec.Add.Apply(point, point, start)
		return point
	}
	state, err := train.LevenbergMarquardt(ctx, train.Residuals{
		Params: autodiff.Params{autodiff.Zeros("move", 1, dim)},
		At: func(z []float64) ([]float64, func() ([]float64, error), error) {
			point, drift := pointOf(z), make([]float64, dim)
			err := l.at(drift, nil, point)
			for i := range drift {
				drift[i] /= l.spread[i] * l.rate
			}
			return drift, func() ([]float64, error) {
				jacobian, err := l.jacobian(point)
				vec.Affine(jacobian, jacobian, 1/l.rate, 0)
				return vec.Transposed(jacobian, dim), err
			}, err
		},
	}, train.Options{Steps: steps})
	if errors.Is(err, train.ErrDiverged) || (err == nil && !(state.Loss < zero*zero)) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	point := pointOf(state.Params[0].Value)
	for j, v := range point {
		if math.Abs(v) < zero*l.spread[j] { // what is left of the search
			point[j] = 0
		}
	}
	return point, nil
}

// jacobian is that of the law in spreads, which has the same eigenvalues.
func (l *Law) jacobian(point []float64) ([]float64, error) {
	dim := l.dim()
	jacobian := make([]float64, dim*dim)
	err := l.at(make([]float64, dim), jacobian, point)
	for k := range jacobian {
		jacobian[k] *= l.spread[k%dim] / l.spread[k/dim]
	}
	return jacobian, err
}

// classify fails where the law has no derivative.
func (l *Law) classify(point []float64) (p FixedPoint, ok bool) {
	var eigen mat.Eigen
	jacobian, err := l.jacobian(point)
	if err != nil || !vec.Finite(jacobian) || !eigen.Factorize(mat.NewDense(l.dim(), l.dim(), jacobian), mat.EigenNone) {
		return p, false
	}
	values, tiny := eigen.Values(nil), tinyEigenvalue*l.rate
	slices.SortFunc(values, func(a, b complex128) int { return cmp.Or(cmp.Compare(real(b), real(a)), cmp.Compare(imag(b), imag(a))) })
	p.Point = point
	for _, v := range values {
		p.Eigenvalues = append(p.Eigenvalues, [2]float64{real(v), imag(v)})
	}
	leading, least := values[0], real(values[len(values)-1])
	turns := imag(leading) > tiny
	if turns {
		p.Period = 2 * math.Pi / imag(leading)
	}
	switch p.Stable = real(leading) < -tiny; {
	case slices.ContainsFunc(values, func(v complex128) bool { return cmplx.Abs(v) <= tiny }):
		p.Kind = Degenerate
	case p.Stable && turns:
		p.Kind = StableFocus
	case p.Stable:
		p.Kind = StableNode
	case real(leading) <= tiny:
		p.Kind = Centre
	case turns && least < -tiny:
		p.Kind = SaddleFocus
	case turns:
		p.Kind = UnstableFocus
	case least < -tiny:
		p.Kind = Saddle
	default:
		p.Kind = UnstableNode
	}
	return p, true
}
