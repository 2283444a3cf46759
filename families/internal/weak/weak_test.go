package weak

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

const decay, sigma = 0.7, 0.5

// relaxing has exact samples of dx = −decay·x dt + σ dW in each feature, at uneven times.
func relaxing(dim, particles int, variance float64) *datasets.Data {
	rng, data := rand.New(rand.NewPCG(1, 2)), &datasets.Data{}
	for _, time := range []float64{0, 0.2, 0.5, 0.7, 1, 1.4, 1.7} {
		left, settled, points := math.Exp(-decay*time), sigma*sigma/(2*decay), mat.NewDense(particles, dim, nil)
		spread := math.Sqrt(settled + (variance-settled)*left*left)
		points.Apply(func(_, _ int, _ float64) float64 { return 2*left + spread*rng.NormFloat64() }, points)
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: time, Points: points})
	}
	return data
}

func formOf(t *testing.T, particles int) *Form {
	return testkit.Must(NewTests(relaxing(3, particles, 0.6), []float64{1, 1, 1}, [][2]int{{0, 2}}, 1<<20, 0).Form(1e-4))(t)
}

func TestTheTrueLawLeavesSamplingNoise(t *testing.T) {
	f := formOf(t, 2000)
	misfit := func(rate float64, noise Noise) (float64, []float64) {
		residuals, variances := f.Residuals(floats.ScaleTo(slices.Clone(f.Points), -rate, f.Points), noise)
		return floats.Dot(residuals, residuals) / float64(len(residuals)), variances
	}
	ones := []float64{1, 1, 1}
	if right, variances := misfit(decay, Noise{Guess: ones, Pooled: true}); right < 0.6 || right > 2 || math.Abs(math.Sqrt(variances[0])/sigma-1) > 0.05 {
		t.Errorf("the mean squared residual is %g, with σ² %v", right, variances)
	}
	if slow, _ := misfit(0.7*decay, Noise{Guess: ones}); slow < 5 {
		t.Errorf("too slow a decay leaves only %g", slow)
	}
	if noisy, _ := misfit(decay, Noise{Guess: ones, Given: true}); noisy < 5 {
		t.Errorf("twice the σ leaves only %g", noisy)
	}
}

func TestTheLossHasItsTransposeAndItsResiduals(t *testing.T) {
	f, rng := formOf(t, 70), rand.New(rand.NewPCG(3, 4))
	normals := func(n int) (values []float64) {
		for range n {
			values = append(values, rng.NormFloat64())
		}
		return values
	}
	guess := []float64{1, 2, 3}
	for _, noise := range []Noise{{Guess: guess, Given: true}, {Guess: guess, Pooled: true}, {Guess: guess}} {
		loss, x, y := f.Loss(noise), normals(len(f.Points)), normals(f.Size())
		forward, back := make([]float64, len(y)), make([]float64, len(x))
		loss.Apply(forward, x)
		loss.Transpose(back, y)
		if a, b := floats.Dot(forward, y), floats.Dot(x, back); math.Abs(a/b-1) > 1e-9 {
			t.Errorf("%+v: y·Ax is %g, and x·Aᵀy is %g", noise, a, b)
		}
		if want, _ := f.Residuals(x, noise); !floats.EqualApprox(floats.AddTo(forward, forward, loss.Offset), want, 1e-8) {
			t.Errorf("%+v: the loss has other residuals than the form", noise)
		}
	}
}

func TestTheQuadratureIsExactForACubic(t *testing.T) {
	snapshots := formOf(t, 10).snapshots
	for k, weights := range slices.Collect(slices.Chunk(quadrature(snapshots), len(snapshots))) {
		got := 0.0
		for i, s := range snapshots {
			got += weights[i] * 4 * s.time * s.time * s.time
		}
		if want := math.Pow(snapshots[k+1].time, 4) - math.Pow(snapshots[k].time, 4); math.Abs(got-want) > 1e-12 {
			t.Errorf("interval %d has %g, want %g", k, got, want)
		}
	}
}
