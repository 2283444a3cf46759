package dynamics

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
)

// linear is dX = JX dt + σ dW. Its Euler steps are Gaussian: X ← AX + σ√h·Z, with A = I + hJ.
type linear struct {
	SDE
	jacobian *mat.Dense
}

var grid = []float64{0, 0.1, 0.25, 0.3, 0.5, 0.6, 0.8}

// forEachLinear covers each size that has code of its own, and each way of finding the covariance.
func forEachLinear(t *testing.T, test func(*testing.T, linear, *rand.Rand)) {
	for _, c := range []struct {
		name                         string
		dim                          int
		brownian, shared, ownSpreads bool
	}{
		{name: "Brownian", dim: 2, brownian: true},
		{name: "one", dim: 1},
		{name: "two", dim: 2},
		{name: "three", dim: 3},
		{name: "five", dim: 5},
		{name: "wide", dim: wide},
		{name: "shared", dim: 3, shared: true},
		{name: "diffusion", dim: 3, ownSpreads: true},
		{name: "wide diffusion", dim: wide, ownSpreads: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			field := func(f func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr) *autodiff.Field {
				return testkit.Must(autodiff.NewField(c.dim, nil, f))(t)
			}
			l := linear{SDE{SharedCovariance: c.shared}, mat.NewDense(c.dim, c.dim, nil)}
			for range c.dim {
				l.Sigma = append(l.Sigma, 0.3+rng.Float64())
			}
			if !c.brownian {
				l.jacobian = mat.NewDense(c.dim, c.dim, normals(c.dim*c.dim, rng))
				l.Drift = field(func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr {
					rates := make([]autodiff.Expr, c.dim)
					for i := range rates {
						rates[i] = x.Mul(g.Const(l.jacobian.RawRowView(i)...)).SumCols()
					}
					return autodiff.Concat(rates...)
				})
			}
			if c.ownSpreads { // a constant one, in place of the first σ
				own := l.Sigma[0]
				l.Sigma[0] = 0
				l.Diffusion = &families.Diffusion{Noisy: []int{0}, Field: field(func(g *autodiff.Graph, _, _ autodiff.Expr) autodiff.Expr {
					return g.Const(own)
				})}
			}
			test(t, l, rng)
		})
	}
}

func normals(n int, rng *rand.Rand) []float64 {
	z := make([]float64, n)
	for i := range z {
		z[i] = rng.NormFloat64()
	}
	return z
}

// over returns Φ and P of the transition N(Φx, P) over the times.
func (l linear) over(t *testing.T, times []float64) (flow, covariance *mat.Dense) {
	dim := len(l.Sigma)
	sigma := make([]float64, dim)
	if err := l.Diffusion.At(sigma, l.Sigma, make([]float64, dim), times[:1]); err != nil {
		t.Fatal(err)
	}
	identity := mat.NewDiagDense(dim, slices.Repeat([]float64{1}, dim))
	flow, covariance = mat.DenseCopyOf(identity), mat.NewDense(dim, dim, nil)
	for k := range len(times) - 1 {
		var a mat.Dense
		h := times[k+1] - times[k]
		a.Scale(h, l.jacobian)
		a.Add(&a, identity)
		flow, covariance = product(&a, flow), product(&a, covariance, a.T())
		for j, s := range sigma {
			covariance.Set(j, j, covariance.At(j, j)+h*s*s)
		}
	}
	return flow, covariance
}

func product(factors ...mat.Matrix) *mat.Dense {
	var p mat.Dense
	p.Product(factors...)
	return &p
}

func inverse(t *testing.T, a mat.Matrix) *mat.Dense {
	var inv mat.Dense
	if err := inv.Inverse(a); err != nil {
		t.Fatal(err)
	}
	return &inv
}

func column(x []float64) *mat.Dense { return mat.NewDense(len(x), 1, x) }

func TestTheTransitionOfALinearDriftIsItsGaussianDensity(t *testing.T) {
	forEachLinear(t, func(t *testing.T, l linear, rng *rand.Rand) {
		const n = 3
		dim := len(l.Sigma)
		xs, ys := normals(n*dim, rng), normals(n*dim, rng)
		transition := testkit.Must(l.Transition(grid, mat.NewDense(n, dim, ys)))(t)
		sources, targets, rank := testkit.Must(transition.Sources(t.Context(), xs))(t), transition.Targets(ys), transition.Rank()
		flow, covariance := l.over(t, grid)
		precision := inverse(t, covariance)
		for i := range n {
			for j := range n {
				var miss mat.Dense
				miss.Sub(column(ys[j*dim:][:dim]), product(flow, column(xs[i*dim:][:dim])))
				want := -(product(miss.T(), precision, &miss).At(0, 0) + math.Log(mat.Det(covariance)) + float64(dim)*math.Log(2*math.Pi)) / 2
				got := floats.Dot(sources[i*rank:][:rank], targets[j*rank:][:rank])
				if !(math.Abs(got-want) < 1e-9) {
					t.Errorf("the log density from %d to %d is %v, want %v", i, j, got, want)
				}
			}
		}
	})
}

// Given the end y, a point in between is N(m + K(y − Φm), P − KΦP), where N(m, P) is its free law, Φ is the flow from it to the end,
// and K = PΦᵀ Cov(end)⁻¹. A path is linear in its normal numbers. So zeros give the mean, and the unit vectors a factor of the covariance.
func TestPinnedPathsOfALinearDriftAreItsGaussianBridge(t *testing.T) {
	forEachLinear(t, func(t *testing.T, l linear, rng *rand.Rand) {
		dim := len(l.Sigma)
		x, y, length := normals(dim, rng), normals(dim, rng), len(grid)*dim
		n := 1 + length - dim
		paths := mat.NewDense(n, length, nil)
		for i := range n {
			paths.Set(i, dim+i-1, 1) // for the first path, the start overwrites it
			copy(paths.RawRowView(i), x)
		}
		if err := l.Pin(t.Context(), paths.RawMatrix().Data, slices.Repeat(y, n), grid); err != nil {
			t.Fatal(err)
		}
		whole, atEnd := l.over(t, grid)
		precision := inverse(t, atEnd)
		var miss mat.Dense
		miss.Sub(column(y), product(whole, column(x)))
		for k := range grid {
			before, covariance := l.over(t, grid[:k+1])
			after, _ := l.over(t, grid[k:])
			gain, mean := product(covariance, after.T(), precision), product(before, column(x))
			mean.Add(mean, product(gain, &miss))
			covariance.Sub(covariance, product(gain, after, covariance))

			centre := paths.RawRowView(0)[k*dim:][:dim]
			var factor mat.Dense
			factor.Apply(func(_, j int, v float64) float64 { return v - centre[j] }, paths.Slice(1, n, k*dim, (k+1)*dim))
			if !mat.EqualApprox(column(centre), mean, 1e-9) {
				t.Errorf("the mean at time %g is %v, want %v", grid[k], centre, mean.RawMatrix().Data)
			}
			if got := product(factor.T(), &factor); !mat.EqualApprox(got, covariance, 1e-9) {
				t.Errorf("the covariance at time %g is\n%v, want\n%v", grid[k], mat.Formatted(got), mat.Formatted(covariance))
			}
		}
	})
}
