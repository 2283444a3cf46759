package fate_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/fate"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

// lineages fits two of 40 particles each. Every pair gives their heights at one time, along which both also move right. A particle's type
// is stem at height 0, and else up or down.
func lineages(t *testing.T, heights ...[2]float64) *sb.Model {
	data := &datasets.Data{Features: []string{"x", "y"}}
	for k, pair := range heights {
		s := examples.Clusters(float64(k), 40, 0.15, []float64{float64(k) / 4, pair[0]}, []float64{float64(k) / 4, pair[1]})
		s.Labels = map[string][]string{}
		for i := range s.Len() {
			s.Labels["type"] = append(s.Labels["type"], map[bool]string{true: "up", false: "down"}[pair[i/40] > 0])
			if pair[i/40] == 0 {
				s.Labels["type"][i] = "stem"
			}
		}
		data.Snapshots = append(data.Snapshots, s)
	}
	return testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 0.2}))(t)
}

func TestWithoutALabelTheFatesAreTheClustersAtTheEnd(t *testing.T) {
	model := lineages(t, [2]float64{0, 0}, [2]float64{1, -1}, [2]float64{2, -2})
	labelled, table := testkit.Must(fate.Fates(t.Context(), model, "type", 2))(t), testkit.Must(fate.Find(t.Context(), model, fate.Options{}))(t)
	up := slices.Index(table.Markers, "high y")
	if len(table.Values) != 2 || up < 0 || table.Markers[1-up] != "low y" || table.Terminal != nil {
		t.Fatalf("got %q with %q and %v", table.Values, table.Markers, table.Terminal)
	}
	if !floats.EqualApprox(mat.Col(nil, up, table.Probabilities[0]), mat.Col(nil, 2, labelled.Probabilities[0]), 1e-9) {
		t.Error("the clusters give other fates than the true types")
	}
	if three := testkit.Must(fate.Find(t.Context(), model, fate.Options{Clusters: 3}))(t); len(three.Reached()) != 3 {
		t.Errorf("three clusters are asked for, but got %q", three.Values)
	}
}

func TestAStateThatEndsEarlyIsAFate(t *testing.T) {
	model := lineages(t, [2]float64{0, 0}, [2]float64{1, -1}, [2]float64{2, -2}, [2]float64{2.5, 2.5})
	for _, c := range []struct {
		opts fate.Options
		name string
		want float64
	}{
		{fate.Options{}, "state2", 0.5},
		{fate.Options{Label: "type"}, "down", 0.5},
		{fate.Options{Label: "type", Terminal: []string{"down"}}, "down", 0.5},
		{fate.Options{Label: "type", Terminal: []string{}}, "down", 0},
	} {
		table := testkit.Must(fate.Find(t.Context(), model, c.opts))(t)
		column := slices.Index(table.Values, c.name)
		if column < 0 || math.Abs(table.Shares()[column]-c.want) > 0.01 || math.Abs(floats.Sum(table.Shares())-1) > 1e-9 {
			t.Fatalf("%+v: %q have the shares %v", c.opts, table.Values, table.Shares())
		}
		// Fresh trajectories must meet their fates as often.
		paths := testkit.Must(model.Sample(t.Context(), model.Data.Snapshots[:1], table.Times(""), 1))(t)
		if got := mat.Sum(testkit.Must(table.Classify(t.Context(), "", paths))(t).ColView(column)) / 80; math.Abs(got-c.want) > 0.1 {
			t.Errorf("%+v: %g of the trajectories end there", c.opts, got)
		}
		if fading := table.Fading(); slices.Contains(fading, "down") != (c.want == 0) {
			t.Errorf("%+v: %q are said to fade", c.opts, fading)
		}
	}
}

func TestAStateThatPassesIsNoFate(t *testing.T) {
	for name, heights := range map[string][][2]float64{
		"two lineages meet again":    {{0, 0}, {1, -1}, {2, -2}, {0, 0}},
		"one catches up":             {{-6, -6}, {2, -4}, {2, -1}, {2, 2}},
		"the stem cells are used up": {{0, 0}, {0, 3}, {0, 3}, {3, 3}},
	} {
		for _, label := range []string{"", "type"} {
			if table := testkit.Must(fate.Find(t.Context(), lineages(t, heights...), fate.Options{Label: label}))(t); table.Terminal != nil {
				t.Errorf("%s, by %q: %v end", name, label, table.Terminal)
			}
		}
	}
}

func TestTrendsAndFlowsFollowEachLineage(t *testing.T) {
	heights := [][2]float64{{0, 0}, {1, -1}, {3, -2}}
	table := testkit.Must(fate.Find(t.Context(), lineages(t, heights...), fate.Options{Label: "type"}))(t)
	trends := testkit.Must(table.Trends([]int{1}))(t)
	for _, trend := range trends {
		side := map[string]int{"up": 0, "down": 1}[trend.Fate]
		if want := []float64{heights[1][side], heights[2][side]}; len(trends) != 2 || !floats.EqualApprox(trend.Means[1:], want, 0.01) ||
			math.Abs(trend.Observations[2]-40) > 1e-9 {
			t.Errorf("got %+v, want %v", trend, want)
		}
	}
	stages := testkit.Must(table.Flows(t.Context(), 0))(t)
	for k, want := range [][]float64{{0, 0, 0, 0.5, 0, 0.5, 0, 0, 0}, {0.5, 0, 0, 0, 0, 0, 0, 0, 0.5}} { // among down, stem and up
		if !floats.EqualApprox(stages[k].Next.RawMatrix().Data, want, 0.01) || stages[2].Next != nil {
			t.Errorf("stage %d has the flows %v", k, stages[k].Next.RawMatrix().Data)
		}
	}
	if ends := testkit.Must(table.Flows(t.Context(), 2))(t); len(ends) != 2 || ends[1].Time != 2 {
		t.Errorf("got %+v", ends)
	}
}
