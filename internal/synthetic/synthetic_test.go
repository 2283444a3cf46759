package synthetic

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/testkit"
)

func snapshot(t *testing.T, s *Study, rows int, time float64) *mat.Dense {
	t.Helper()
	points, rng := mat.NewDense(rows, len(s.Features), nil), rand.New(rand.NewPCG(1, 2))
	for i := range rows {
		if err := s.Draw(points.RawRowView(i), time, rng); err != nil {
			t.Fatal(err)
		}
	}
	return points
}

func jacobian(s *Study, x []float64) *mat.Dense {
	j := mat.NewDense(len(x), len(x), nil)
	fd.Jacobian(j, s.Drift, x, &fd.JacobianSettings{Formula: fd.Central})
	return j
}

// Under dX = AX dt + σ dW with a normal matrix A, the mean is e^(At)m. Along the law's own axes, the noise adds σ²(1 − e^(−2γt))/2γ
// to each variance.
func TestTheOUFollowsItsClosedForm(t *testing.T) {
	const dim, rows, time = 5, 4000, 2.0
	s := testkit.Must(Find("ou-5"))(t).Study(3)
	start := []float64{1, -2, 3, 0, 2}
	s.start = func(x []float64, _ *rand.Rand) {
		copy(x, start)
		rotate(x, s.axes.T())
	}
	a := jacobian(s, start)
	var scaled, flow, own mat.Dense
	scaled.Scale(time, a)
	flow.Exp(&scaled)
	own.Product(s.axes.T(), a, s.axes)
	points, total, wanted := snapshot(t, s, rows, time), 0.0, 0.0
	for j := range dim {
		mean, variance := stat.MeanVariance(mat.Col(nil, j, points), nil)
		if want := mat.Dot(flow.RowView(j), mat.NewVecDense(dim, start)); math.Abs(mean-want) > 4*math.Sqrt(variance/rows) {
			t.Errorf("feature %d has the mean %.3f, want %.3f", j, mean, want)
		}
		decay := -own.At(j, j)
		total, wanted = total+variance, wanted+s.Sigma*s.Sigma*(1-math.Exp(-2*decay*time))/(2*decay)
	}
	if math.Abs(total/wanted-1) > 0.04 {
		t.Errorf("the variances add up to %.4f, want %.4f", total, wanted)
	}
}

// A drift is a gradient if and only if its Jacobian is symmetric.
func TestPotentialsAreNamedForTheGradientFlows(t *testing.T) {
	for _, law := range Laws() {
		s := System{law, 7}.Study(0)
		j := jacobian(s, snapshot(t, s, 1, s.Times[len(s.Times)-1]).RawRowView(0))
		if symmetric := mat.EqualApprox(j, j.T(), 1e-5); symmetric != (law.Family == "potential") {
			t.Errorf("%s has the family %s, and whether its Jacobian is symmetric is %v", law.Name, law.Family, symmetric)
		}
	}
}

func TestEachSeedDrawsItsOwnStudy(t *testing.T) {
	system := testkit.Must(Find("rotated-wells-6"))(t)
	s := system.Study(1)
	points, drift := snapshot(t, s, 50, 1), mat.NewDense(50, 6, nil)
	if none := s.DriftError(points, drift); math.Abs(none-1) > 1e-12 {
		t.Errorf("no drift has the error %g", none)
	}
	for i := range 50 {
		s.Drift(drift.RawRowView(i), points.RawRowView(i))
	}
	if same, other := system.Study(1).DriftError(points, drift), system.Study(2).DriftError(points, drift); same != 0 || other < 0.1 {
		t.Errorf("the drift has the error %g under its own seed, and %g under another", same, other)
	}
}

func TestBadNamesAndTimesAreRefused(t *testing.T) {
	for name, unknown := range map[string]bool{"wells": false, "wells-3": false, "wells-x": false, "ou-1000": false, "out-10": true} {
		if _, err := Find(name); err == nil || errors.Is(err, ErrUnknown) != unknown {
			t.Errorf("%s: %v", name, err)
		}
	}
	for _, time := range []float64{-1, 1e9, math.NaN()} {
		if Group(Standard)[0].Study(0).Draw(make([]float64, 10), time, nil) == nil {
			t.Errorf("a particle was drawn at time %g", time)
		}
	}
}
