package sb_test

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/fate"
	"github.com/sbirr/sbirr/sb/internal/branches"
)

// fateError returns the mean total variation from the true fates, over every so manieth particle before the last time.
func fateError(t *testing.T, m *sb.Model, shape branches.Shape, every, paths int) float64 {
	t.Helper()
	table, rng := testkit.Must(fate.Find(t.Context(), m, fate.Options{Label: branches.Label}))(t), rand.New(rand.NewPCG(0, 0))
	var errors []float64
	for _, k := range m.Data.Intervals() {
		s := m.Data.Snapshots[k]
		for i := 0; i < s.Len(); i += every {
			miss := shape.TrueFates(s.Points.RawRowView(i), s.Time, paths, rng)
			for column, value := range table.Values {
				miss[testkit.Must(strconv.Atoi(value))(t)] -= table.Probabilities[k].At(i, column)
			}
			errors = append(errors, floats.Norm(miss, 1)/2)
		}
	}
	return stat.Mean(errors, nil)
}

func fewBranches(scatter float64) (branches.Shape, *datasets.Data) {
	shape := branches.Shapes()[0]
	shape.Dim, shape.Particles, shape.Times = 7, 120, 5
	return shape, shape.Simulate(scatter, 1)
}

func TestTheDefaultReweightsBranchesThatAreSampledUnevenly(t *testing.T) {
	t.Parallel()
	shape, data := fewBranches(0.7)
	opts := sb.Options{Family: families.Auto{Blend: quickBlend()}}
	m := checkSavesAndResumes(t, data, opts)
	opts.Sampling = sb.Even
	balanced := fit(t, data, coupling.Solver{}, opts)
	if own, plain := fateError(t, m, shape, 2, 40), fateError(t, balanced, shape, 2, 40); own > 0.08 || plain < 0.16 {
		t.Errorf("the fates are off by %.3g, and by %.3g without the weights", own, plain)
	}
	if r := m.Reweighting; r == nil || !r.Uneven || r.Label != branches.Label || !warns(m, "from growth or death") || balanced.Reweighting != nil {
		t.Errorf("the reweighting is %+v, and the warnings are %q", r, m.Warnings)
	}
	if refusal := "too unevenly to learn a law"; !strings.Contains(m.Choice.Reason, refusal) || strings.Contains(balanced.Choice.Reason, refusal) {
		t.Errorf("the reason is %q, and without the weights %q", m.Choice.Reason, balanced.Choice.Reason)
	}
	if jump := testkit.Must(m.Jump(t.Context()))(t); jump != nil {
		t.Errorf("the weights leave the jump %+v", jump)
	}
}

func TestANamedFamilyStaysBalancedAndFindsItsJumps(t *testing.T) {
	t.Parallel()
	for _, scatter := range []float64{0, 0.7} {
		_, data := fewBranches(scatter)
		opts := sb.Options{Family: families.Brownian{}, Sigma: 0.4}
		m := fit(t, data, coupling.Solver{}, opts)
		if jump := testkit.Must(m.Jump(t.Context()))(t); m.Reweighting != nil || (jump != nil) != (scatter > 0) {
			t.Errorf("with a scatter of %g, the jump is %+v and the reweighting %+v", scatter, jump, m.Reweighting)
		}
		opts.Sampling = sb.Uneven
		if m = fit(t, data, coupling.Solver{}, opts); m.Reweighting.Uneven != (scatter > 0) || warns(m, "reweighted") != (scatter > 0) {
			t.Errorf("with a scatter of %g, the warnings are %q", scatter, m.Warnings)
		}
	}
}

func TestALearnedLawDoesNotMeetChanceSharesExactly(t *testing.T) {
	t.Parallel()
	testkit.Long(t)
	shapes := branches.Shapes()
	shape := shapes[slices.IndexFunc(shapes, func(s branches.Shape) bool { return s.Name == "two forks in turn" })]
	data, opts := shape.Simulate(0, 1), sb.Options{Family: families.Auto{}}
	m := checkSavesAndResumes(t, data, opts)
	opts.Sampling = sb.Even
	balanced := fit(t, data, coupling.Solver{}, opts)
	if m.Stop != sb.WeakForm || balanced.Stop != sb.WeakForm || warns(m, "reweighted") {
		t.Fatalf("the fits stop because %q and %q, with the warnings %q", m.Stop, balanced.Stop, m.Warnings)
	}
	if got, other := fateError(t, m, shape, 8, 100), fateError(t, balanced, shape, 8, 100); got > 0.85*other {
		t.Errorf("the fates are off by %.3g, and by %.3g with the shares as they are", got, other)
	}
}

func TestSamplingIsChecked(t *testing.T) {
	t.Parallel()
	_, data := fewBranches(0)
	for _, opts := range []sb.Options{{Sampling: "odd"}, {Sampling: sb.Uneven, Unbalanced: 1}} {
		if _, err := sb.Fit(t.Context(), data, coupling.Solver{}, opts); err == nil {
			t.Errorf("%+v is accepted", opts)
		}
	}
}

// The benchmarks page has the figures of this test.
func TestFatesOfSimulatedBranches(t *testing.T) {
	if *seeds < 2 {
		t.Skip("this is a measurement; run it with -seeds 4")
	}
	shapes := branches.Shapes()
	for place, shape := range shapes {
		t.Run(shape.Name, func(t *testing.T) {
			t.Parallel()
			for _, scatter := range []float64{0.7, 0} {
				var errors [2][]float64
				warned := 0
				for seed := range *seeds {
					data := shape.Simulate(scatter, 200+seed)
					for i, sampling := range []sb.Sampling{"", sb.Even} {
						m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Auto{}, Sampling: sampling})
						if errors[i] = append(errors[i], fateError(t, m, shape, 4, 300)); i == 0 && warns(m, "reweighted") {
							warned++
						}
					}
				}
				mean := stat.Mean(errors[0], nil)
				t.Logf("scatter %g: %.3f, and %.3f balanced; each %.3f; %d called uneven", scatter, mean, stat.Mean(errors[1], nil), errors[0], warned)
				if place < len(shapes)-2 && mean > map[bool]float64{true: 0.08, false: 0.06}[scatter > 0] {
					t.Errorf("with a scatter of %g, the fates are off by %.3g", scatter, mean)
				}
			}
		})
	}
}

func lineageFile(t *testing.T, name string) string {
	t.Helper()
	return filepath.Join(testkit.PaperFolder(t), "..", "studies", "lineage", name)
}

func TestTheFatesOfWormNeurons(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	table := testkit.Must(datasets.Open(t.Context(), []string{lineageFile(t, "worm-neurons.h5ad")}, datasets.Options{}))(t)
	defer table.Close()
	if err := table.Preprocess(t.Context(), datasets.Preprocessing{Normalize: true, PCA: 30}, nil); err != nil {
		t.Fatal(err)
	}
	data := testkit.Must(table.Data(t.Context()))(t)
	becomes := map[string][]string{
		"ADL_parent": {"ADL"}, "Neuroblast_ASG_AWA": {"ASG", "AWA"}, "ASG_AWA": {"ASG", "AWA"}, "AWC": {"AWC", "AWC_ON"}, "AWC_ON": {"AWC", "AWC_ON"},
	}
	var first []int
	for seed := range max(2, *seeds) {
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Auto{}, Seed: seed})
		fates := testkit.Must(fate.Find(t.Context(), m, fate.Options{Label: "cell_type"}))(t)
		var tops []int
		score, changed := 0.0, 0.0
		for _, k := range data.Intervals() {
			for i, kind := range data.Snapshots[k].Labels["cell_type"] {
				row := mat.Row(nil, i, fates.Probabilities[k])
				for column, value := range fates.Values {
					if slices.Contains(becomes[kind], value) || (becomes[kind] == nil && kind == value) {
						score += row[column]
					}
				}
				if tops = append(tops, floats.MaxIdx(row)); first != nil && first[len(tops)-1] != floats.MaxIdx(row) {
					changed++
				}
			}
		}
		score, changed = score/float64(len(tops)), changed/float64(len(tops))
		if t.Logf("seed %d: the lineage score is %.3f, and %.3f of the top fates differ from seed 0", seed, score, changed); score < 0.72 || changed >= 0.05 {
			t.Error("that is too far off")
		}
		if first == nil {
			first = tops
			checkWormDrivers(t, fates)
		}
	}
}

func checkWormDrivers(t *testing.T, fates *fate.Table) {
	t.Helper()
	drivers := testkit.Must(fates.Drivers(t.Context(), 20))(t)
	for kind, gene := range map[string]string{"ADL": "hlh-4", "AWC": "ceh-36", "AWA": "odr-7"} {
		own := slices.DeleteFunc(slices.Clone(drivers), func(d fate.Driver) bool { return d.Fate != kind })
		rank := 1 + slices.IndexFunc(own, func(d fate.Driver) bool { return d.Feature == gene })
		if t.Logf("%s is driver %d of %s", gene, rank, kind); rank == 0 {
			t.Error("it is not among the first 20")
		}
	}
}
