package projected

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/synthetic"
	"github.com/sbirr/sbirr/internal/testkit"
)

// study is the tests of a simulated system, with its true law.
type study struct {
	*Tests
	system *synthetic.Study
	truth  Law
}

func simulate(t *testing.T, name string, particles int, times ...float64) study {
	system := testkit.Must(synthetic.Find(name))(t).Study(1)
	if times == nil {
		times = system.Times
	}
	data := testkit.Must(datasets.System{Features: system.Features, Times: times, Particles: particles, Draw: system.Draw}.Simulate(1))(t)
	sample, ones := NewSample(data, 1), slices.Repeat([]float64{1}, data.Dim())
	sigma := slices.Repeat([]float64{system.Sigma}, data.Dim())
	s := study{testkit.Must(NewTests(sample, Axes(ones), 1))(t), system, Law{Noise: Noise{Sigma: sigma, Guess: sigma}, Misfit: &Misfit{}}}
	s.truth.Drift = make([]float64, len(sample.Points))
	for at := 0; at < len(sample.Points); at += s.dim {
		system.Drift(s.truth.Drift[at:][:s.dim], sample.Points[at:][:s.dim])
	}
	return s
}

func normals(n int, seed uint64) []float64 {
	rng, values := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

func TestDriftRatesAreTheDerivativesOfTheTests(t *testing.T) {
	const h = 1e-5
	s := simulate(t, "hill-4", 200, 0, 1)
	from, rates := s.snapshots[0], s.rates(s.truth.Drift, nil)[:s.size()]
	moved := func(by float64) []float64 {
		points := floats.AddScaledTo(make([]float64, len(from.points)), from.points, by, s.truth.Drift[:len(from.points)])
		return s.newCloud(points, from.weights, false).values
	}
	after, before := moved(h), moved(-h)
	for test, got := range rates {
		if want := (after[test] - before[test]) / (2 * h); math.Abs(got-want) > 1e-6 {
			t.Errorf("test %d, of class %d, has the rate %g, want %g", test, s.classOf(test), got, want)
		}
	}
}

func TestDiffusionRatesAreThoseOfSmallKicks(t *testing.T) {
	const h = 1e-6
	s, variances := simulate(t, "hill-4", 200, 1, 2), []float64{0.5, 1, 0, 2}
	from := s.snapshots[0]
	// A kick of either sign along each feature has the covariance of the noise.
	var points, weights []float64
	for kick := range 2 * s.dim {
		own, j := slices.Clone(from.points), kick/2
		for at := j; at < len(own); at += s.dim {
			own[at] += float64(1-2*(kick%2)) * math.Sqrt(float64(s.dim)*variances[j]*h)
		}
		points, weights = append(points, own...), append(weights, from.weights...)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	after := s.newCloud(points, weights, false).values
	for test, got := range s.clouds[0].diffusionRates(variances) {
		if want := (after[test] - s.clouds[0].values[test]) / h; math.Abs(got-want) > 1e-3*(1+math.Abs(want)) {
			t.Errorf("test %d, of class %d, has the rate %g, want %g", test, s.classOf(test), got, want)
		}
	}
}

func TestTransposesAreAdjoint(t *testing.T) {
	s := simulate(t, "hill-5", 150, 0, 0.5, 1.5)
	s.truth.Noise.PerFeature = true
	form := testkit.Must(s.NewForm(s.truth))(t)
	drift, residuals := normals(len(s.Points), 1), normals(form.Size(), 2)
	forth, back := make([]float64, len(residuals)), make([]float64, len(drift))
	form.Apply(forth, drift)
	form.Transpose(back, residuals)
	if a, b := floats.Dot(forth, residuals), floats.Dot(back, drift); math.Abs(a-b) > 1e-9*math.Abs(a) {
		t.Errorf("the form gives %g, and its transpose %g", a, b)
	}
	a, changes := 0.0, [][]float64{}
	for i, own := range s.explainedErrors(drift, nil) {
		changes = append(changes, normals(len(own), uint64(i)))
		a += floats.Dot(own, changes[i])
	}
	if s.pullBackErrors(back, changes); math.Abs(a-floats.Dot(back, drift)) > 1e-9*math.Abs(a) {
		t.Errorf("the replicas give %g, and their transpose %g", a, floats.Dot(back, drift))
	}
}

func TestTheTrueLawLeavesSamplingNoise(t *testing.T) {
	s := simulate(t, "wells-8", 600)
	s.truth.Noise.Given = true
	form := testkit.Must(s.NewForm(s.truth))(t)
	residuals := make([]float64, form.Size())
	form.Apply(residuals, s.truth.Drift)
	floats.Sub(residuals, form.Target)
	var squares byClass
	for i, r := range residuals {
		kind := s.classOf(i % s.size())
		squares[kind] += r * r / s.counts()[kind] / float64(len(s.intervals))
	}
	squares[waves] *= 2 // they are nearly collinear, and the ridge takes the weight from about half of them
	for _, kind := range []class{means, widths, waves, correlations} {
		if squares[kind] < 0.5 || squares[kind] > 1.5 {
			t.Errorf("the residuals of class %d have the variance %.2f", kind, squares[kind])
		}
	}
	if o := form.Judge(s.truth.Drift); math.Abs(o.left.ofShape()) > 0.1*o.changed.ofShape() {
		t.Errorf("beyond the replicas' noise, %.0f is left of a change of %.0f", o.left.ofShape(), o.changed.ofShape())
	}
}

func TestDefectsMendTheTrapezoidalRule(t *testing.T) {
	s := simulate(t, "ou-4", 1000, 0, 1, 2)
	matrix := make([]float64, 16)
	for j, unit := range slices.Collect(slices.Chunk(Axes([]float64{1, 1, 1, 1}), 4)) {
		s.system.Drift(matrix[4*j:][:4], unit)
	}
	field := testkit.Must(autodiff.NewField(4, autodiff.Params{autodiff.Fixed("a", 4, matrix...)},
		func(g *autodiff.Graph, x, _ autodiff.Expr) autodiff.Expr { return x.MatMul(g.Param("a")) }))(t)
	s.truth.Noise.Given = true
	left := func() float64 { return testkit.Must(s.NewForm(s.truth))(t).Judge(s.truth.Drift).left[means] }
	without := left()
	s.truth.Defects = testkit.Must(s.Defects(t.Context(), field, s.truth.Noise, 1))(t)
	if with := left(); with > without/10 {
		t.Errorf("the means are off by a χ² of %.0f with the defects, and %.0f without", with, without)
	}
}

func TestRotationFindsTheAxesOfALaw(t *testing.T) {
	ones := slices.Repeat([]float64{1}, 6)
	if found := testkit.Must(simulate(t, "wells-6", 500).Rotation(ones, ones))(t); found != nil {
		t.Error("the wells lie along the features, but were rotated")
	}
	s := simulate(t, "rotated-wells-6", 500)
	found := testkit.Must(s.Rotation(ones, ones))(t)
	if found == nil {
		t.Fatal("the rotated wells were not rotated")
	}
	// Far out along one of the law's axes, its cubic drift points straight back.
	for j := range ones {
		x, drift := mat.Col(nil, j, mat.NewDense(6, 6, found)), make([]float64, 6)
		floats.Scale(100, x)
		if s.system.Drift(drift, x); floats.Dot(drift, x) > -0.98*floats.Norm(drift, 2)*100 || floats.Norm(drift, 2) < 0.9e5 {
			t.Errorf("direction %d is no axis of the law", j)
		}
	}
}

func TestSmoothPartKeepsALinearDrift(t *testing.T) {
	s := simulate(t, "ou-4", 400, 0, 1)
	n := len(s.snapshots[0].points)
	got, want := mat.NewDense(n/4, 4, s.smoothPart(s.truth.Drift)[:n]), mat.NewDense(n/4, 4, s.truth.Drift[:n])
	for j := range 4 {
		centred := mat.Col(nil, j, want)
		floats.AddConst(-floats.Sum(centred)/float64(len(centred)), centred)
		if off := floats.Distance(mat.Col(nil, j, got), centred, 2) / floats.Norm(centred, 2); off > 0.05 {
			t.Errorf("feature %d is off by %.2f", j, off)
		}
	}
}

func TestDirectionsInWhichTheCloudsAreGaussianShowNoChangeOfShape(t *testing.T) {
	const dim, n, snapshots = 24, 400, 4
	data, ones := &datasets.Data{}, slices.Repeat([]float64{1}, dim)
	for k := range snapshots {
		points := mat.NewDense(n, dim, normals(n*dim, uint64(k)))
		for i := range n { // two clusters, along a diagonal
			for j := range 6 {
				points.Set(i, j, points.At(i, j)+float64(1-2*(i%2)))
			}
		}
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: float64(k), Points: points})
	}
	sample := NewSample(data, 1)
	directions := testkit.Must(sample.Rotation(ones, ones))(t)
	if directions == nil {
		t.Fatal("the diagonal was not found")
	}
	still := Law{Drift: make([]float64, len(sample.Points)), Noise: Noise{Sigma: make([]float64, dim), Given: true}}
	form := testkit.Must(testkit.Must(NewTests(sample, directions, 1))(t).NewForm(still))(t)
	if excess := form.Judge(still.Drift).changed[waves] / form.counts()[waves] / (snapshots - 1); excess > 0.5 {
		t.Errorf("the waves of a cloud at rest change by %.2f times their sampling variance, beyond that variance", excess)
	}
}
