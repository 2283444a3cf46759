package sb_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/fate"
	"github.com/sbirr/sbirr/sb/momentum"
)

// spinning is a round cloud at rest, which turns by a radian in each interval. A tenth of its particles are tagged, and come first.
type spinning struct {
	particles int
	// With sisters, a clone shows two that have parted half an interval before, and goes on through a third.
	sisters bool
	wrong   float64 // the share of tags that are another clone's
}

const spinDamping, spinSigma = 0.2, 0.4

// turn is the exact transition of the Ornstein–Uhlenbeck process.
func turn(x complex128, time float64, rng *rand.Rand) complex128 {
	kept := math.Exp(-spinDamping * time)
	spread := spinSigma * math.Sqrt((1-kept*kept)/(2*spinDamping))
	sin, cos := math.Sincos(time)
	return x*complex(kept*cos, kept*sin) + complex(spread*rng.NormFloat64(), spread*rng.NormFloat64())
}

func (c spinning) simulate(seed uint64) *datasets.Data {
	const long = 100
	rng, data, members := rand.New(rand.NewPCG(seed, 0)), &datasets.Data{}, 1
	if c.sisters {
		members = 2
	}
	clones := make([]complex128, c.particles/10/members)
	for i := range clones {
		clones[i] = turn(0, long, rng)
	}
	for k := range 6 {
		s := datasets.Snapshot{Time: float64(k), Points: mat.NewDense(c.particles, 2, nil), Clones: make([]string, c.particles)}
		for row := range c.particles {
			x, clone := turn(0, long, rng), row/members
			if clone < len(clones) {
				if x = clones[clone]; c.sisters {
					x = turn(x, 0.5, rng)
				}
				if rng.Float64() < c.wrong {
					clone = rng.IntN(len(clones))
				}
				s.Clones[row] = fmt.Sprint("clone ", clone)
			}
			s.Points.SetRow(row, []float64{real(x), imag(x)})
		}
		for i, x := range clones {
			clones[i] = turn(x, 1, rng)
		}
		data.Snapshots = append(data.Snapshots, s)
	}
	return data
}

// spinError returns the drift error over all observations.
func spinError(t *testing.T, m *sb.Model) float64 {
	t.Helper()
	var fitted, truth []float64
	for _, s := range m.Data.Snapshots {
		own := make([]float64, 2*s.Len())
		if drift := m.Reference().Drift; drift != nil {
			if err := drift.Eval(own, cloud.Flat(s.Points), slices.Repeat([]float64{s.Time}, s.Len())); err != nil {
				t.Fatal(err)
			}
		}
		for x := range slices.Chunk(cloud.Flat(s.Points), 2) {
			truth = append(truth, -spinDamping*x[0]-x[1], x[0]-spinDamping*x[1])
		}
		fitted = append(fitted, own...)
	}
	return floats.Distance(fitted, truth, 2) / floats.Norm(truth, 2)
}

func withoutClones(data *datasets.Data) *datasets.Data {
	bare := &datasets.Data{Features: data.Features, Origin: data.Origin, Snapshots: slices.Clone(data.Snapshots)}
	for k := range bare.Snapshots {
		bare.Snapshots[k].Clones = nil
	}
	return bare
}

func TestClonesShowTheSpinOfARoundCloud(t *testing.T) {
	t.Parallel()
	auto, linear := sb.Options{Family: families.Auto{}}, sb.Options{Family: families.Linear{}, Dt: 0.05}
	for _, c := range []struct {
		name  string
		study spinning
		opts  sb.Options
	}{
		{"tracks", spinning{particles: 300}, auto},
		{"wrong barcodes", spinning{particles: 300, wrong: 0.05}, auto},
		{"sisters", spinning{particles: 800, sisters: true, wrong: 0.03}, auto},
		{"a named family", spinning{particles: 200}, linear},
		{"a blend", spinning{particles: 300}, sb.Options{Family: families.Blend{}}},
	} {
		runCase(t, c.name, c.name == "tracks" || c.name == "a named family", func(t *testing.T) {
			var misses, sigmaErrors []float64
			for seed := range max(1, *seeds) {
				m := fit(t, c.study.simulate(seed), coupling.Solver{}, c.opts)
				misses, sigmaErrors = append(misses, spinError(t, m)), append(sigmaErrors, math.Abs(m.Sigma[0]/spinSigma-1))
				if m.SigmaAssumed || m.Lineage.Sisters != c.study.sisters {
					t.Errorf("sigma is assumed, or the lineage %+v is wrong", m.Lineage)
				}
				if names := testkit.Must(m.Undetermined(t.Context()))(t); names != nil {
					t.Errorf("%q are called undetermined", names)
				}
			}
			if max(tally(t, "the drift error", misses, 0.2), tally(t, "the error of sigma", sigmaErrors, 0.2)) > 0.2 {
				t.Error("that is too far off")
			}
		})
	}
	if miss := spinError(t, fit(t, withoutClones(spinning{particles: 100}.simulate(0)), coupling.Solver{}, linear)); miss < 0.5 {
		t.Errorf("without the clones, the drift error is only %.3g", miss)
	}
}

func TestClonesThatSayNothingLeaveTheLawAlone(t *testing.T) {
	t.Parallel()
	data, opts := spinning{particles: 150, wrong: 1}.simulate(0), sb.Options{Family: families.Brownian{}}
	m, plain := fit(t, data, coupling.Solver{}, opts), fit(t, withoutClones(data), coupling.Solver{}, opts)
	if m.Lineage.Informs || !warns(m, "fitted without the clones") || !slices.Equal(m.Sigma, plain.Sigma) {
		t.Errorf("sigma is %g for %g, with the warnings %q", m.Sigma, plain.Sigma, m.Warnings)
	}
}

func TestTaggedParticlesFollowTheirTracks(t *testing.T) {
	t.Parallel()
	data := early(spinning{particles: 100}.simulate(1), 4)
	data.Snapshots[2].Clones[0] = "" // so that one link spans two intervals
	m := checkSavesAndResumes(t, data, sb.Options{Family: families.Linear{}, Estimator: sb.Refine{}, Dt: 0.1, Rounds: 12})
	const row, copies = 3, 50
	middle := data.Snapshots[1].Pick(slices.Repeat([]int{row}, copies))
	paths, followed := testkit.Must(m.Sample(t.Context(), []datasets.Snapshot{middle}, []float64{0, 0.5, 3}, 0))(t), 0
	for i := range copies {
		if slices.Equal(paths.At(i, 0), data.Snapshots[0].Points.RawRowView(row)) && slices.Equal(paths.At(i, 2), data.Snapshots[3].Points.RawRowView(row)) {
			followed++
		}
	}
	marks := mat.NewDense(100, 2, nil)
	marks.Set(0, 0, 1)
	marks.Set(row, 1, 1)
	means := testkit.Must(m.Expect(t.Context(), 3, marks, 0))(t)
	if followed < copies*9/10 || means[0].At(0, 0) < 0.9 || means[0].At(row, 1) < 0.9 {
		t.Errorf("%d of %d paths follow the track, and the means are %.2g and %.2g", followed, copies, means[0].At(0, 0), means[0].At(row, 1))
	}
	next := testkit.Must(testkit.Must(m.Transitions(t.Context(), 2))(t).From(t.Context(), []int{row}))(t)[0]
	plan := testkit.Must(m.Coupling(t.Context(), 2))(t)
	got := []float64{next.Probabilities[slices.Index(next.Particles, row)], 100 * plan.Mass.At(row, row), floats.Sum(next.Probabilities), mat.Sum(plan.Mass)}
	if want := means[2].At(row, 1); !floats.EqualApprox(got, []float64{want, want, 1, 1}, 1e-3) {
		t.Errorf("the transitions and the coupling give %.4f, and the mean %.4f", got, want)
	}
}

func TestTheBootstrapDrawsClonesWhole(t *testing.T) {
	t.Parallel()
	m := fit(t, early(spinning{particles: 150}.simulate(2), 3), coupling.Solver{}, sb.Options{Family: families.Linear{}, Estimator: sb.Refine{}, Dt: 0.1})
	if l := testkit.Must(eval.Refit(t.Context(), m, m.Solver, 0))(t).Lineage; l.Links != m.Lineage.Links || l.Sisters {
		t.Errorf("the resample has %+v, and the data %+v", l, m.Lineage)
	}
}

// The benchmarks page has the figures of this test.
func TestHalfOfTheBarcodesOfBloodClones(t *testing.T) {
	if *seeds < 2 {
		t.Skip("this is a measurement; run it with -seeds 10")
	}
	all := testkit.Must(datasets.Load(lineageFile(t, "larry-clones.csv"), datasets.Options{Clone: "clone"}))(t)
	fatesOf := func(data *datasets.Data) *fate.Table {
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Auto{}})
		return testkit.Must(fate.Find(t.Context(), m, fate.Options{Label: "cell_type"}))(t)
	}
	plain, last, truth := fatesOf(withoutClones(all)), all.Snapshots[2], map[string][]float64{}
	for i, clone := range last.Clones {
		if truth[clone] == nil {
			truth[clone] = make([]float64, len(plain.Values))
		}
		truth[clone][slices.Index(plain.Values, last.Labels["cell_type"][i])]++
	}
	var right, brier [2]float64 // without and with the barcodes
	count := 0.0
	for seed := range *seeds {
		half, given, rng := withoutClones(all), map[string]bool{}, rand.New(rand.NewPCG(seed, 0))
		for k, s := range all.Snapshots {
			half.Snapshots[k].Clones = make([]string, s.Len())
			for i, clone := range s.Clones {
				if _, drawn := given[clone]; !drawn {
					given[clone] = rng.IntN(2) == 0
				}
				if given[clone] {
					half.Snapshots[k].Clones[i] = clone
				}
			}
		}
		tables := []*fate.Table{plain, fatesOf(half)}
		for k, s := range all.Snapshots[:2] {
			for i, clone := range s.Clones {
				if given[clone] || truth[clone] == nil {
					continue
				}
				want := floats.ScaleTo(make([]float64, len(plain.Values)), 1/floats.Sum(truth[clone]), truth[clone])
				for j, table := range tables {
					right[j] += floats.Dot(want, table.Probabilities[k].RawRowView(i))
					brier[j] += math.Pow(floats.Distance(want, table.Probabilities[k].RawRowView(i), 2), 2)
				}
				count++
			}
		}
	}
	t.Logf("without and with the barcodes: %.3f and %.3f on the clone's fates; a squared error of %.3f and %.3f",
		right[0]/count, right[1]/count, brier[0]/count, brier[1]/count)
	if brier[1] > 1.05*brier[0] {
		t.Error("the barcodes plainly do harm")
	}
}

func TestAJointSolverIgnoresClonesAlsoBetweenOtherStates(t *testing.T) {
	t.Parallel()
	data, solver := early(spinning{particles: 100}.simulate(3), 4), momentum.Solver{}
	opts := sb.Options{Family: families.Brownian{}, Estimator: sb.Refine{}, ObservationNoise: []float64{0.05}}
	m, plain := fit(t, data, solver, opts), fit(t, withoutClones(data), solver, opts)
	if !warns(m, "the clones are not used") || !slices.Equal(m.Sigma, plain.Sigma) {
		t.Errorf("sigma is %g for %g, with the warnings %q", m.Sigma, plain.Sigma, m.Warnings)
	}
}
