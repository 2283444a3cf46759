package eval_test

import (
	"flag"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

var repeats = flag.Int("repeats", 0, "measure the coverage over this many simulated data sets")

func uncertainty(t *testing.T, m *sb.Model, times []float64, count int) *eval.Uncertainty {
	return testkit.Must(eval.Bootstrap(t.Context(), m, eval.BootstrapOptions{Replicates: count, Times: times}))(t)
}

// At a snapshot's time, the band is that of a sample's mean.
func TestABandIsTheStandardErrorOfTheMean(t *testing.T) {
	data := examples.Simulated(t, "double-well", 60)
	data.Snapshots = data.Snapshots[:5]
	m := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 0.25, Dt: 0.5}))(t)
	band := uncertainty(t, m, data.Times(), 100).Bands.Features["x"]
	for k, s := range data.Snapshots {
		if got, want := (band.High[k]-band.Low[k])/2, 1.66*stat.StdDev(mat.Col(nil, 0, s.Points),
			nil)/math.Sqrt(60); math.Abs(got/want-1) > 0.25 {
			t.Errorf("at time %g the band reaches %g, want %g", s.Time, got, want)
		}
	}
}

func TestOnlyAnEstimatedSigmaOfASmallFamilyHasAnInterval(t *testing.T) {
	data := examples.Simulated(t, "vortex", 60)
	data.Snapshots = data.Snapshots[:5]
	interval := func(opts sb.Options) *[2]float64 {
		opts.Dt, opts.Rounds = 0.2, 2
		return uncertainty(t, testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, opts))(t), data.Times(), 6).SigmaInterval
	}
	if got := interval(sb.Options{Family: families.Vortex{}}); got == nil || got[0] > 0.05 || got[1] < 0.05 || got[1] > 2*got[0] {
		t.Errorf("the interval is %v, and the truth 0.05", got)
	}
	if interval(sb.Options{Family: families.Vortex{}, Sigma: 0.05}) != nil || interval(sb.Options{Family: families.Brownian{}}) != nil {
		t.Error("a σ that the replicates do not estimate has an interval")
	}
}

func TestCoverage(t *testing.T) {
	if *repeats == 0 {
		t.Skip("this takes many minutes; run it with: task coverage")
	}
	for _, name := range []string{"lotka-volterra", "vortex", "repressilator"} {
		t.Run(name, func(t *testing.T) {
			e := testkit.Must(datasets.FindExample(name))(t)
			times, population := []float64{1.5 * e.Times[1]}, e.System
			population.Times, population.Particles = []float64{0, times[0], e.Times[len(e.Times)-1]}, 20_000 // the same span, and so the same steps
			mean := cloud.Mean(testkit.Must(population.Simulate(0))(t).Snapshots[1].Points)[0]
			covered, errors := map[string]float64{}, map[string][]float64{}
			for seed := range uint64(*repeats) {
				data := testkit.Must(e.Simulate(1000 + seed))(t)
				m := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{},
					sb.Options{Family: testkit.Must(families.Builtin().Find(e.Family))(t), Seed: seed}))(t)
				u := uncertainty(t, m, times, 10)
				count := func(name string, interval [2]float64, truth float64) {
					errors[name] = append(errors[name], (interval[0]+interval[1])/2-truth)
					if interval[0] <= truth && truth <= interval[1] {
						covered[name] += 1 / float64(*repeats)
					}
				}
				for name, truth := range e.Truth {
					count(name, u.Intervals[name], truth)
				}
				count("sigma", *u.SigmaInterval, e.Sigma)
				band := u.Bands.Features[e.Features[0]]
				count("band", [2]float64{band.Low[0], band.High[0]}, mean)
			}
			for name, off := range errors {
				t.Logf("%s: covered %.0f%%; bias %.2f standard errors", name, 100*covered[name], stat.Mean(off, nil)/stat.StdDev(off, nil))
				if covered[name] < 0.8 {
					t.Errorf("%s: the target is 80%%", name)
				}
			}
		})
	}
}

func TestAFoundTermHasItsShareOfTheReplicates(t *testing.T) {
	data := examples.Simulated(t, "vortex", 20)
	data.Snapshots = data.Snapshots[:6]
	m := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Discover{Terms: "1, x, y"}, Sigma: 0.05, Dt: 0.2, Rounds: 1}))(t)
	if shares := uncertainty(t, m, data.Times(), 4).TermShares; shares["x"]["y"] != 1 || shares["y"]["x"] != 1 || shares["x"]["x"] > 0.5 {
		t.Errorf("the shares are %v", shares)
	}
	// A replicate searches its own data, and so drops a term that the model was only given.
	found := slices.Insert(families.Found(m.Family, m.Params), 0, families.Term{Feature: "x", Form: "x", Coefficient: 0.01})
	m = testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{
		Family: families.Discover{Terms: "1, x, y", Found: found, Features: data.Features}, Sigma: 0.05, Dt: 0.2, Rounds: 1,
	}))(t)
	shares := uncertainty(t, m, data.Times(), 4).TermShares
	if share, listed := shares["x"]["x"]; !listed || share > 0.5 {
		t.Errorf("the shares are %v", shares)
	}
}
