package explain

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/linalg"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/train"
)

// A variant is the law plus a random change that the snapshots would not notice. What the variants do not share, another sample or
// another seed need not give.
type variant interface {
	// add turns the law's drift at one point, and its Jacobian unless that is nil, into the variant's.
	add(drift, jacobian, point []float64) error
	// meanChange returns that of the Jacobian over the states.
	meanChange() (*mat.Dense, error)
}

// drawn holds a law's variants, once they are asked for.
type drawn struct {
	sync.Mutex
	variants []variant
	needless bool // Brownian motion fits the snapshots as well, and shares nothing with the law
}

func (l *Law) variants(ctx context.Context) (_ []variant, err error) {
	l.drawn.Lock()
	defer l.drawn.Unlock()
	if l.drawn.variants == nil && !l.drawn.needless {
		l.drawn.variants, err = l.drawVariants(ctx)
	}
	return l.drawn.variants, err
}

// drawVariants returns none for a mechanism without standard errors, which is then taken as it is.
func (l *Law) drawVariants(ctx context.Context) ([]variant, error) {
	rng := sb.Noise{Seed: l.model.Seed}.Rand()
	switch flexible := !l.model.Mechanistic(); {
	case l.rate == 0 || (!flexible && l.model.StandardErrors() == nil):
		return nil, nil
	case l.sample.Intervals() == nil && flexible: // a condition with one snapshot has the law that the others have shown
		return nil, nil
	case l.sample.Intervals() != nil && !l.set && !l.model.Simulated() && l.brownianFits(rng):
		l.drawn.needless = true
		return nil, nil
	case flexible:
		return l.flexibleVariants(ctx, rng)
	}
	return l.matchedVariants(rng)
}

// shared reports whether enough of the variants pass a test. It stops as soon as that is known.
func (l *Law) shared(ctx context.Context, test func(other *Law) (bool, error)) (bool, error) {
	variants, err := l.variants(ctx)
	if err != nil || l.drawn.needless {
		return false, err
	}
	var failed atomic.Int64
	allowed := int64(math.Round((1 - tuned.VariantsAgree) * float64(len(variants))))
	err = parallel.For(ctx, len(variants), func(i int) error {
		if failed.Load() > allowed {
			return nil
		}
		other := *l
		other.change = variants[i]
		passed, err := test(&other)
		if !passed {
			failed.Add(1)
		}
		return err
	})
	return failed.Load() <= allowed, err
}

// nudge is the share of a draw of the parameters by which a nudged law is moved.
const nudge = 1e-4

// nudged is a variant of a matched law. Its change is linear in a draw of the parameters' errors (the delta method), since a whole
// step would leave the curved ridge along which loose parameters make up for each other.
type nudged struct {
	law   *Law
	drift *autodiff.Field
	rows  []int      // of the states over which Jacobians are averaged
	own   *mat.Dense // the law's mean Jacobian there
}

func (l *Law) matchedVariants(rng *rand.Rand) (variants []variant, err error) {
	match := l.model.Match
	theta, factor := train.Pack(match.Params), slices.Clone(match.Precision)
	n := len(theta)
	if n == 0 || !linalg.Cholesky(factor, n) {
		return nil, nil
	}
	const mostEntries = 1 << 16
	rows := cloud.Even(l.states, min(max(8, mostEntries/(l.dim()*l.dim())), 128), sb.Noise{}.Rand())
	own, err := l.meanJacobianAt(rows)
	if err != nil {
		return nil, err
	}
	root := linalg.Whitener(factor, n) // root·rootᵀ is the covariance
	for range tuned.Variants {
		draw, shifted := normals(n, rng), slices.Clone(theta)
		for i := range shifted {
			shifted[i] += nudge * vec.Dot(draw, root[i*n:])
		}
		moved, params := match.Params.Clone(), l.drift.Params().Clone()
		train.Unpack(moved, shifted)
		for k, p := range moved {
			named := func(q autodiff.Param) bool { return q.Name == p.Name && len(q.Value) == len(p.Value) }
			own, fitted := slices.IndexFunc(params, named), slices.IndexFunc(l.model.Params, named)
			for i := 0; own >= 0 && fitted >= 0 && i < len(p.Value); i++ {
				if params[own].Value[i] == l.model.Params[fitted].Value[i] { // a value that is set has no error
					params[own].Value[i] += p.Value[i] - match.Params[k].Value[i]
				}
			}
		}
		drift, err := l.drift.With(params)
		if err != nil {
			return nil, err
		}
		variants = append(variants, nudged{l, drift, rows, own})
	}
	return variants, nil
}

func (v nudged) add(drift, jacobian, point []float64) error {
	moved, slopes := slices.Clone(drift), slices.Clone(jacobian)
	err := v.drift.Jacobian(moved, slopes, point, []float64{v.law.Time})
	for i := range drift {
		drift[i] += (moved[i] - drift[i]) / nudge
	}
	for i := range jacobian {
		jacobian[i] += (slopes[i] - jacobian[i]) / nudge
	}
	return err
}

func (v nudged) meanChange() (*mat.Dense, error) {
	other := *v.law
	other.drift = v.drift
	change, err := other.meanJacobianAt(v.rows)
	change.Sub(change, v.own)
	change.Scale(1/nudge, change)
	return change, err
}

// meanJacobianAt returns the mean of jacobiansAt.
func (l *Law) meanJacobianAt(rows []int) (*mat.Dense, error) {
	mean := mat.NewDense(l.dim(), l.dim(), nil)
	jacobians, err := l.jacobiansAt(rows)
	for _, jacobian := range jacobians {
		vec.AddScaled(cloud.Flat(mean), cloud.Flat(mean), 1/float64(len(jacobians)), cloud.Flat(jacobian))
	}
	return mean, err
}

func normals(n int, rng *rand.Rand) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}
