package match

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// oscillator is (y, −x − damping·y + cubic·x³).
func oscillator(t *testing.T, damping, cubic float64) *autodiff.Field {
	return testkit.Must(autodiff.NewField(2, nil, func(_ *autodiff.Graph, p, _ autodiff.Expr) autodiff.Expr {
		x, y := p.Col(0), p.Col(1)
		return autodiff.Concat(y, x.Square().Mul(x).Scale(cubic).Sub(x).Sub(y.Scale(damping)))
	}))(t)
}

// circling has exact samples of the undamped linear oscillator: a round Gaussian that turns, and widens with σ.
func circling(seed uint64, particles int, sigma float64) *Series {
	return NewSeries(circlingData(seed, particles, sigma), []float64{0.8, 0.5}, nil, seed)
}

func circlingData(seed uint64, particles int, sigma float64) *datasets.Data {
	rng, data := rand.New(rand.NewPCG(seed, 1)), &datasets.Data{}
	for _, time := range []float64{0, 0.7, 1.8, 2.5} {
		points, spread := mat.NewDense(particles, 2, nil), math.Sqrt(0.09+sigma*sigma*time)
		for i := range particles {
			points.SetRow(i, []float64{math.Cos(time) + spread*rng.NormFloat64(), -math.Sin(time) + spread*rng.NormFloat64()})
		}
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: time, Points: points})
	}
	return data
}

func TestPathsFollowTheExactSolution(t *testing.T) {
	const sigma = 0.3
	run := testkit.Must(circling(1, 500, 0).NewSimulator(5000).Resolved(t.Context(), oscillator(t, 0, 0), []float64{sigma, sigma}))(t)
	l, ends := run.legs[1], run.results[1].ends.points
	sin, cos := math.Sincos(l.to - l.from)
	var misses []float64
	for i := 0; i < len(ends); i += 2 {
		misses = append(misses, ends[i]-cos*l.starts.points[i]-sin*l.starts.points[i+1])
	}
	// The noise of antithetic pairs cancels exactly in the mean.
	if mean, deviation := stat.MeanStdDev(misses, nil); math.Abs(mean) > 1e-5 || math.Abs(deviation/sigma/math.Sqrt(l.to-l.from)-1) > 0.04 {
		t.Errorf("the ends are %g ± %g from the exact flow", mean, deviation)
	}
}

func TestSlopesMatchFiniteDifferences(t *testing.T) {
	for _, m := range []mesh{{steps: 24}, {steps: 24, rate: 100}} {
		checkSlopes(t, m)
	}
}

func TestRoughSlopesAreNearThoseOfAllPaths(t *testing.T) {
	run := testkit.Must(circling(2, 500, 0.2).NewSimulator(1000).Run(t.Context(), oscillator(t, 0.3, -0.5), []float64{0.2, 0.3}))(t)
	changes := Changes{Drift: []*autodiff.Field{oscillator(t, 1.3, -0.5)}}
	all := testkit.Must(run.Slopes(t.Context(), changes))(t).Drift
	changes.Rough = true
	rough := testkit.Must(run.Slopes(t.Context(), changes))(t).Drift
	if off := floats.Distance(rough, all, 2) / floats.Norm(all, 2); !(off > 0 && off < 0.2) {
		t.Errorf("they are off by %g", off)
	}
}

func checkSlopes(t *testing.T, m mesh) {
	simulator, sigma := circling(2, 120, 0.2).simulator(200, slices.Repeat([]mesh{m}, 3)), []float64{0.2, 0.3}
	run := testkit.Must(simulator.Run(t.Context(), oscillator(t, 0.3, -0.5), sigma))(t)
	cube := testkit.Must(autodiff.NewField(2, nil, func(_ *autodiff.Graph, p, _ autodiff.Expr) autodiff.Expr {
		return p.Col(0).Square().Mul(p.Col(0))
	}))(t)
	damped := oscillator(t, 0.3+nudge, -0.5)
	slopes := testkit.Must(run.Slopes(t.Context(), Changes{Terms: cube, Places: []int{0, 1}, Drift: []*autodiff.Field{damped}}))(t)
	floats.Scale(1/nudge, slopes.Drift)
	for name, c := range map[string]struct {
		got   []float64
		drift *autodiff.Field
		sigma []float64
	}{
		"a term":  {slopes.Terms[run.Moments:], oscillator(t, 0.3, -0.5+nudge), sigma},
		"a drift": {slopes.Drift, damped, sigma},
		"σ":       {slopes.Sigma[run.Moments:], run.Drift, []float64{0.2, 0.3 * (1 + nudge)}},
	} {
		want := testkit.Must(simulator.Run(t.Context(), c.drift, c.sigma))(t).Residuals
		floats.Sub(want, run.Residuals)
		floats.Scale(1/nudge, want)
		if off := floats.Distance(c.got, want, 2) / floats.Norm(want, 2); !(off < 0.005) {
			t.Errorf("on the mesh %+v, the slopes for %s are off by %g", m, name, off)
		}
	}
}

func TestWhiteningInvertsTheWholeCovariance(t *testing.T) {
	const misfit = 0.01
	run := testkit.Must(circling(3, 60, 0.1).NewSimulator(200).Run(t.Context(), oscillator(t, 0.1, 0), []float64{0.1, 0.1}))(t)
	covariances, whole := run.covariances(), mat.NewSymDense(run.Moments, nil)
	for k, c := range covariances {
		at, m := run.legs[k].offset, run.legs[k].moments.count()
		for i, v := range c.own {
			whole.SetSym(at+i/m, at+i%m, v+misfit*misfit*c.misplaced[i])
		}
		for i, v := range c.before {
			whole.SetSym(run.legs[k-1].offset+i/m, at+i%m, v)
		}
	}
	var solved mat.VecDense
	residuals := mat.NewVecDense(run.Moments, slices.Clone(run.Residuals))
	if err := solved.SolveVec(whole, residuals); err != nil {
		t.Fatal(err)
	}
	c := Criterion{Simulator: run.Simulator, weights: newWeights(covariances, misfit)}
	if got, want := c.ChiSquared(run), mat.Dot(&solved, residuals); math.Abs(got/want-1) > 1e-8 {
		t.Errorf("the χ² is %g, and by a dense solve %g", got, want)
	}
}

// With fine paths, the weights are those that the law expects and the χ² is scaled by random cuts. That must hold with few particles too.
func TestTheTrueLawHasAChiSquared(t *testing.T) {
	for _, c := range []struct{ particles, paths int }{{150, 600}, {150, FinePaths}, {10, FinePaths}} {
		var ratios []float64
		rejected := 0
		for seed := range uint64(60) {
			run := testkit.Must(circling(seed, c.particles, 0.15).NewSimulator(c.paths).Run(t.Context(), oscillator(t, 0, 0), []float64{0.15, 0.15}))(t)
			verdict := testkit.Must(run.Test(t.Context(), 0))(t)
			if ratios = append(ratios, verdict.ChiSquared/float64(verdict.Freedom)); verdict.Misses != nil || verdict.TooGood {
				rejected++
			}
		}
		// With 42 degrees of freedom, the ratio is 1 ± 0.22.
		mean, deviation := stat.MeanStdDev(ratios, nil)
		if math.Abs(mean-1) > 0.12 || (c.particles > 10 && math.Abs(deviation-0.22) > 0.07) || rejected > 3 {
			t.Errorf("%+v: χ² over its degrees of freedom is %.2f ± %.2f, and %d of 60 raise an alarm", c, mean, deviation, rejected)
		}
	}
}

func TestALawThatBlowsUpStaysFinite(t *testing.T) {
	run := testkit.Must(circling(4, 50, 0.1).NewSimulator(100).Resolved(t.Context(), oscillator(t, 0, 50), []float64{0.1, 0.1}))(t)
	if verdict := testkit.Must(run.Test(t.Context(), 0))(t); run.Bounded() || verdict.Misses == nil {
		t.Errorf("got %+v", verdict)
	}
}
