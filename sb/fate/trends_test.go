package fate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb/fate"
)

// Each gene is 1 in a cell with a probability of 0.1. The nine cells of the rare fate then have only zeros in 39% of cases.
func TestTheIntervalsOfAHandfulOfCellsHoldTheMeanOfSparseCounts(t *testing.T) {
	const truth = 0.1
	rng, genes := rand.New(rand.NewPCG(1, 1)), make([]string, 200)
	for j := range genes {
		genes[j] = fmt.Sprint("g", j)
	}
	table := screen(t, genes, func(_, _, _ int) float64 { return math.Floor(rng.Float64() + truth) })
	found, trendsOf, err := table.IntervalsAndTrends(t.Context(), fate.IntervalOptions{Trends: []int{3}})
	if err != nil {
		t.Fatal(err)
	}
	if own := testkit.Must(trendsOf(3))(t); !reflect.DeepEqual(own, found.Trends) {
		t.Errorf("one gene has the trends %v, and in the list %v", own, found.Trends)
	}
	if _, err := trendsOf(len(genes)); err == nil {
		t.Error("a gene that is not there has trends")
	}
	counts := tally{}
	for j := range genes {
		for _, trend := range testkit.Must(trendsOf(j))(t) {
			for _, interval := range trend.Intervals {
				if counts.add(trend.Fate, interval, truth); interval.Low < 0 {
					t.Fatalf("counts have the interval %v", interval)
				}
			}
		}
	}
	if rare := counts["rare"]; rare.held < 0.88*rare.all || rare.width > 0.45*rare.all {
		t.Errorf("got %v", counts)
	}
}

func TestPlainMeansHaveStudentsIntervals(t *testing.T) {
	values := mat.NewDense(6, 1, []float64{1, 2, 3, 7, 8, 9})
	data := &datasets.Data{Snapshots: []datasets.Snapshot{
		{Time: 0, Points: values},
		{Time: 1, Points: values, Batches: []string{"a", "a", "b", "b", "c", "c"}},
	}}
	trend := testkit.Must(fate.MeanTrends(data)(0))(t)[0]
	// By SciPy's t.interval, for the six values and for the means 1.5, 5 and 8.5 of the three batches.
	for k, reach := range []float64{2.8018, 5.9005} {
		if own := trend.Intervals[k]; math.Abs(own.Low-(5-reach)) > 0.01 || math.Abs(own.High-(5+reach)) > 0.01 || math.Abs(trend.Observations[k]-6) > 1e-9 {
			t.Errorf("at time %d, got %v of %g observations, want 5 ± %g", k, own, trend.Observations[k], reach)
		}
	}
}
