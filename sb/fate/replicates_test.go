package fate_test

import (
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/fate"
)

// A balanced bridge gives a fate the share that it has at the end, so the textbook tests on each replicate's share there must agree.
func TestADifferenceHasTheIntervalOfATTest(t *testing.T) {
	for _, design := range []design{donors, cultures, dishes} {
		study := branching{cells: 120, shares: []float64{0.45, 0.55}, replicates: 4, scatter: 1, design: design}
		data := study.simulate(3)
		var shares [2][4]float64
		for i := range study.cells {
			// The donors respond unequally, or their pairs would vary less than their cells.
			if design == donors && i%4 == 0 {
				data.Snapshots[7].Labels["type"][i] = "up"
			}
			for c := range shares {
				if data.Snapshots[4*c+3].Labels["type"][i] == "up" {
					shares[c][i%4] += 4 / float64(study.cells)
				}
			}
		}
		control, treated := stat.Variance(shares[0][:], nil)/4, stat.Variance(shares[1][:], nil)/4
		variance, freedom := control+treated, 3*(control+treated)*(control+treated)/(control*control+treated*treated) // Welch's
		if design == donors {
			variance, freedom = variance-stat.Covariance(shares[0][:], shares[1][:], nil)/2, 3
		}
		want := distuv.StudentsT{Sigma: math.Sqrt(variance), Nu: freedom}.Quantile(0.95)
		found := intervalsOf(t, testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, trueLaw))(t), 8)
		last := found.Shares[len(found.Shares)-1]
		if got := last.Difference - last.DifferenceInterval.Low; math.Abs(got/want-1) > 0.03 || found.Replicates != []int{4, 8, 32}[design] {
			t.Errorf("design %d: the interval reaches %g over %d replicates, want %g", design, got, found.Replicates, want)
		}
	}
}

func TestABatchThatFillsItsSnapshotIsNoReplicate(t *testing.T) {
	data := branching{cells: 30, shares: []float64{0.5}, replicates: 1, design: dishes}.simulate(1)
	data.Snapshots[1].Batches[0] = "a stray cell"
	found := intervalsOf(t, testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, trueLaw))(t), 8)
	if found.Replicates != 2 || !slices.Equal(found.Unreplicated, []int{0, 2, 3}) {
		t.Errorf("got %d replicates, and none in %v", found.Replicates, found.Unreplicated)
	}
}

func TestIntervalsOfLargeDataReachEveryObservation(t *testing.T) {
	opts := trueLaw
	opts.MaxPoints = 60
	model := testkit.Must(sb.Fit(t.Context(), branching{cells: 300, shares: []float64{0.5}}.simulate(1), coupling.Solver{}, opts))(t)
	found := intervalsOf(t, model, 8)
	for i := range 300 {
		truth := population(0.5).up(model.Data.Snapshots[0].Points.At(i, 0), 2.75)
		if width := found.High[0].At(i, 1) - found.Low[0].At(i, 1); !found.Subsampled || width > 0.7 || width < 0.4*truth*(1-truth) {
			t.Fatalf("cell %d has the probability %g, and an interval of the width %g", i, truth, width)
		}
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if !reflect.DeepEqual(found, intervalsOf(t, model, 8)) {
		t.Error("one thread gives other intervals")
	}
}

func TestIntervalsNeedTheTrajectories(t *testing.T) {
	states := testkit.Must(fate.States(t.Context(), twoLineages(), fate.Options{Label: "type"}))(t)
	if _, err := states.Intervals(t.Context(), fate.IntervalOptions{}); err == nil {
		t.Error("a table of states has intervals")
	}
}

func TestUnevenSamplingWidensAShare(t *testing.T) {
	model := testkit.Must(sb.Fit(t.Context(), branching{cells: 200, shares: []float64{0.5}}.simulate(1), coupling.Solver{}, trueLaw))(t)
	// Two equal groups whose logarithms each scatter by 0.2 have a variance of 0.02 between them, and shift a share by 0.2·√2/4.
	model.Reweighting = &sb.Reweighting{Scatter: math.Sqrt(0.02), Uneven: true}
	for _, time := range []float64{1, 1, 2, 2} {
		model.Reweighting.Groups = append(model.Reweighting.Groups, sb.ReweightedGroup{Time: time, Share: 0.5})
	}
	scatter, counting := 0.005, 0.25/200
	reach := distuv.StudentsT{Sigma: math.Sqrt(scatter + counting), Nu: 3}.Quantile(0.95)
	want := reach / math.Sqrt(1+4*reach*reach) // Wilson's interval about one half
	if got := intervalsOf(t, model, 20).Shares[0].Interval; math.Abs((got.High-got.Low)/2/want-1) > 0.1 {
		t.Errorf("got %v, want %g on each side", got, want)
	}
}
