package sb_test

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/genes"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/gp"
	"github.com/sbirr/sbirr/sb/whatif"
	"github.com/sbirr/sbirr/train"
)

type edges = map[[2]string]float64

func geneStudy(t *testing.T, s genes.Study) (*datasets.Data, edges) {
	t.Helper()
	table, truth := s.Simulate()
	var opts datasets.Options
	if s.Knockouts > 0 {
		opts.Knockout = "knockout"
	}
	return testkit.Must(datasets.ReadCSV(strings.NewReader(table), opts))(t), truth
}

func fewGenes() genes.Study {
	return genes.Study{Genes: 6, Cells: 100, Times: []float64{0, 3, 6, 10, 15, 22}, Repressors: 1, Seed: 1}
}

// quickNetwork takes a third of the usual steps, or fewer.
func quickNetwork(steps int) sb.Options {
	return sb.Options{Family: families.Regulatory{}, Train: train.Options{Steps: steps}}
}

// edgesOf returns the strengths of all edges between different genes, and of the stable ones.
func edgesOf(m *sb.Model) (all, stable edges) {
	found, _ := families.EdgesOf(m.Family, m.Params)
	all, stable = edges{}, edges{}
	for _, e := range found {
		if key := [2]string{e.Source, e.Target}; e.Source != e.Target {
			if all[key] = e.Strength; e.Stable {
				stable[key] = e.Strength
			}
		}
	}
	return all, stable
}

func precisionOf(m *sb.Model, truth edges) float64 {
	all, _ := edgesOf(m)
	return genes.AveragePrecision(all, truth, m.Data.Dim())
}

// unseenKnockouts fits without some conditions, and returns the energy distances to them of the prediction and of the control with the gene at zero.
func unseenKnockouts(t *testing.T, data *datasets.Data, opts sb.Options, names ...string) (predicted, zeroed float64) {
	t.Helper()
	fitted, heldOut := &datasets.Data{Features: data.Features}, &datasets.Data{Features: data.Features}
	for _, s := range data.Snapshots {
		if slices.Contains(names, s.Condition) {
			heldOut.Snapshots = append(heldOut.Snapshots, s)
		} else {
			fitted.Snapshots = append(fitted.Snapshots, s)
		}
	}
	for _, s := range testkit.Must(eval.HeldOut(t.Context(), fit(t, fitted, coupling.Solver{}, opts), heldOut))(t) {
		if !s.Start {
			predicted, zeroed = predicted+s.Energy, zeroed+s.ZeroedEnergy
		}
	}
	return predicted, zeroed
}

func TestAGeneNetworkIsFoundFromCountsInAnyUnits(t *testing.T) {
	t.Parallel()
	data, truth := geneStudy(t, fewGenes())
	m := checkSavesAndResumes(t, data, quickNetwork(200))
	_, stable := edgesOf(m)
	for edge, strength := range stable {
		if truth[edge]*strength < 0 {
			t.Errorf("%v has the strength %g", edge, strength)
		}
	}
	check := testkit.Must(m.CheckLaw(t.Context()))(t)
	if precision := precisionOf(m, truth); precision < 0.8 || len(stable) < 3 || check.Explained < 0.9 || m.StandsStill || !m.Converged {
		t.Errorf("the average precision is %.2f, with %d stable edges; the check is %+v, and the warnings are %q", precision, len(stable), check, m.Warnings)
	}
	if untrained := fit(t, data, coupling.Solver{}, quickNetwork(1)); !untrained.StandsStill || testkit.Must(untrained.CheckLaw(t.Context()))(t).Adequate {
		t.Error("a law without edges passes its check")
	}
	for k, s := range data.Snapshots {
		var logs mat.Dense
		logs.Apply(func(_, j int, v float64) float64 { return math.Log1p(v)*float64(j+1) - 3 }, s.Points)
		data.Snapshots[k].Points, data.Snapshots[k].Time = &logs, 60*s.Time
	}
	if precision := precisionOf(fit(t, data, coupling.Solver{}, quickNetwork(200)), truth); precision < 0.7 {
		t.Errorf("on shifted logarithms and in minutes, the average precision is %.2f", precision)
	}
}

func TestTheLagOfAGeneNetworkFollowsTheData(t *testing.T) {
	t.Parallel()
	// A gene takes 1 to relax, and its protein 4. The starting values add up to three quarters of a gap.
	data, _ := geneStudy(t, genes.Study{Genes: 5, Cells: 300, Times: []float64{0, 2, 4, 6, 8, 10, 12, 14, 16}, Seed: 2})
	m := fit(t, data, coupling.Solver{}, quickNetwork(200))
	if delay := m.Params.Value("lag")[0] + 1/m.Params.Value("decay")[0]; delay < 3 || delay > 7.5 {
		t.Errorf("the delay from gene to gene is %.2g, want about 5", delay)
	}
}

func TestTrajectoriesOfAGeneNetworkAreCounts(t *testing.T) {
	t.Parallel()
	all, _ := geneStudy(t, fewGenes())
	data, heldOut, _ := all.Split([]float64{6})
	m := fit(t, data, coupling.Solver{}, quickNetwork(200))
	paths := testkit.Must(m.Sample(t.Context(), data.Snapshots[1:2], []float64{1, 3, 6, 40}, 1))(t)
	if slices.Min(paths.Values) < 0 || !mat.Equal(cloud.Leading(paths.Cloud(1), data.Dim()), data.Snapshots[1].Points) {
		t.Error("a trajectory is negative, or misses its own cell")
	}
	quick := testkit.Must(whatif.New(m, whatif.Intervention{Set: []families.Value{{Name: "lag", Value: m.Dt / 5}}}))(t)
	_, perturbed, err := quick.Sample(t.Context(), data.Snapshots[:1], []float64{8 * m.Dt}, 1)
	if err != nil {
		t.Fatal(err)
	}
	root := floats.MaxIdx(data.Snapshots[1].Mean())
	if r := stat.Correlation(mat.Col(nil, root, perturbed.Last()), mat.Col(nil, data.Dim()+root, perturbed.Last()), nil); r < 0.9 {
		t.Errorf("under a lag far shorter than the time step, a protein has a correlation of %.2f with its gene", r)
	}
	if s := testkit.Must(eval.HeldOut(t.Context(), m, heldOut))(t)[0]; s.Energy > s.PreviousEnergy/3 {
		t.Errorf("the held-out scores are %+v", s)
	}
}

func TestAGeneNetworkPredictsKnockouts(t *testing.T) {
	t.Parallel()
	s := fewGenes()
	s.Knockouts, s.Smooth, s.Cells = 4, true, 60
	data, truth := geneStudy(t, s)
	var upstream string // the knock-out of the gene with the most targets
	targets := map[string]int{}
	for edge := range truth {
		targets[edge[0]]++
	}
	for _, name := range data.Conditions() {
		if targets[name] > targets[upstream] {
			upstream = name
		}
	}
	if predicted, zeroed := unseenKnockouts(t, data, quickNetwork(150), upstream); predicted > zeroed/2 {
		t.Errorf("the knock-out of %s is missed by %.3g, and by %.3g with the gene at zero alone", upstream, predicted, zeroed)
	}

	// A knock-out with only a first snapshot is a clamp at zero.
	lone := data.Under(upstream).Snapshots[0]
	m := fit(t, &datasets.Data{Features: data.Features, Snapshots: append(slices.Clone(data.Under("none").Snapshots), lone)}, coupling.Solver{}, quickNetwork(100))
	clamp := testkit.Must(whatif.New(m, whatif.Intervention{Clamp: []families.Value{{Name: upstream}}}))(t)
	control, clamped, err := clamp.Sample(t.Context(), m.Data.Snapshots[:1], []float64{15}, 1)
	if err != nil {
		t.Fatal(err)
	}
	knocked := testkit.Must(m.Sample(t.Context(), []datasets.Snapshot{lone}, []float64{15}, 1))(t).Last()
	if near, far := cloud.Energy(knocked, clamped.Last()), cloud.Energy(knocked, control.Last()); near > far/10 {
		t.Errorf("the knock-out is %.3g from the clamp, and %.3g from the control", near, far)
	}
}

func TestATreatmentIsAStimulusOfItsOwn(t *testing.T) {
	t.Parallel()
	data, _ := geneStudy(t, fewGenes())
	first := data.Snapshots[0]
	for k, s := range data.Snapshots {
		data.Snapshots[k].Condition = "treated"
		untreated := first.Bare()
		untreated.Time, untreated.Condition = s.Time, "untreated"
		data.Snapshots = append(data.Snapshots, untreated)
	}
	m := fit(t, data, coupling.Solver{}, quickNetwork(200))
	total := func(condition string) float64 {
		starts := m.States().Under(condition).Snapshots[0].Points
		paths := testkit.Must(m.ReferenceUnder(condition).Simulate(t.Context(), starts, floats.Span(make([]float64, 121), 0, 15), sb.Noise{}))(t)
		return stat.Mean(cloud.Flat(cloud.Leading(paths.Last(), data.Dim())), nil)
	}
	if treated, untreated := total("treated"), total("untreated"); treated < 15 || untreated > treated/5 {
		t.Errorf("the law alone gives a mean count of %.3g with the treatment, and %.3g without", treated, untreated)
	}
}

func TestIndependentGenesHaveNoStableEdges(t *testing.T) {
	t.Parallel()
	s := fewGenes()
	s.Independent, s.Repressors, s.Depth = true, 0, 0.3
	data, _ := geneStudy(t, s)
	m := fit(t, data, coupling.Solver{}, quickNetwork(200))
	found, _ := families.EdgesOf(m.Family, m.Params)
	byTiming := slices.ContainsFunc(found, func(e families.Edge) bool { return e.Source != e.Target && e.Stability == 1 })
	if _, stable := edgesOf(m); len(stable) > 0 || !byTiming {
		t.Errorf("the stable edges are %v; some edge should rest on timing alone: %v", stable, byTiming)
	}
}

func TestListsRestrictTheEdgesOfAGeneNetwork(t *testing.T) {
	t.Parallel()
	data, _ := geneStudy(t, fewGenes())
	opts := quickNetwork(30)
	opts.Family = families.Regulatory{Regulators: []string{"g1", "g2"}, Candidates: [][2]string{{"g1", "g3"}, {"g2", "g4"}, {"g5", "g6"}}}
	all, _ := edgesOf(fit(t, data, coupling.Solver{}, opts))
	delete(all, [2]string{"g1", "g3"})
	if delete(all, [2]string{"g2", "g4"}); len(all) > 0 {
		t.Errorf("there are edges that are not listed: %v", all)
	}
}

func TestAGeneNetworkIsTheSameAtAnyThreadCount(t *testing.T) { //nolint:paralleltest // it sets the thread count
	data, _ := geneStudy(t, fewGenes())
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := saved(t, fit(t, data, coupling.Solver{}, quickNetwork(20)))
	if runtime.GOMAXPROCS(5); !slices.Equal(one, saved(t, fit(t, data, coupling.Solver{}, quickNetwork(20)))) {
		t.Error("the models differ")
	}
}

func TestAGeneNetworkRefusesWhatItCannotHonour(t *testing.T) {
	t.Parallel()
	data, _ := geneStudy(t, fewGenes())
	network := families.Regulatory{}
	for want, opts := range map[string]sb.Options{
		"leave sigma out":          {Family: network, Sigma: 1},
		"counts measurement error": {Family: network, ObservationNoise: []float64{1}},
		"choose the moments":       {Family: network, Estimator: sb.Refine{}},
		"unbalanced":               {Family: network, Unbalanced: 1},
		"is none of the 6 genes":   {Family: families.Regulatory{Regulators: []string{"Gata1"}}},
		"regulatory":               {Family: families.Sum{network, families.Linear{}}},
	} {
		if _, err := sb.Fit(t.Context(), data, coupling.Solver{}, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and not about %q", err, want)
		}
	}
	if _, err := sb.Fit(t.Context(), data, gp.Solver{}, sb.Options{Family: network}); err == nil || !strings.Contains(err.Error(), "coupling solver") {
		t.Errorf("with another solver, the error is %v", err)
	}
}
