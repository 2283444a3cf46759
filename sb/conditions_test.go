package sb_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/systems"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/internal/examples"
)

// circling is a round cloud that starts at (x, y), turns about the origin at a rate of 0.8, and is pushed along x.
func circling(condition string, x, y, push float64, times ...float64) *datasets.Data {
	process := systems.SDE{
		Mean: []float64{x, y}, Spread: []float64{0.3, 0.3}, Noise: systems.Constant(0.05), Step: 0.05,
		Drift: func(dst, p []float64) { dst[0], dst[1] = push-0.8*p[1], 0.8*p[0] },
	}
	return examples.Observed(systems.Experiment{Features: []string{"x", "y"}, Times: times, Particles: 120, Particle: process.Particle},
		condition, uint64(len(condition)))
}

// meanMiss returns how far the mean of a condition's trajectories ends from that of its last true snapshot.
func meanMiss(t *testing.T, m *sb.Model, truth *datasets.Data) float64 {
	last := truth.Snapshots[len(truth.Snapshots)-1]
	paths := testkit.Must(m.Sample(t.Context(), m.Data.Under(last.Condition).Snapshots[:1], []float64{last.Time}, 0))(t)
	return floats.Distance(cloud.Mean(paths.Last())[:2], cloud.Mean(last.Points), 2)
}

func TestTwoStartsDetermineARotationThatOneRoundCloudCannot(t *testing.T) {
	t.Parallel()
	spin := families.Equations{Text: "x' = -w*y\ny' = w*x", Features: []string{"x", "y"}}
	round := circling("round", 0, 0, 0, 0, 1, 2, 3)
	alone := fit(t, round, coupling.Solver{}, sb.Options{Family: spin, Dt: 0.1})
	if names := testkit.Must(alone.Undetermined(t.Context()))(t); !slices.Equal(names, []string{"w"}) {
		t.Errorf("one round cloud leaves %q undetermined", names)
	}
	both := fit(t, examples.Joined(round, circling("aside", 2, 0, 0, 0.5, 1.2, 2.5)), coupling.Solver{}, sb.Options{Family: spin, Dt: 0.1})
	checkParameters(t, both, map[string]float64{"w": 0.8}, func(float64) float64 { return 0.03 })
	names, check := testkit.Must(both.Undetermined(t.Context()))(t), testkit.Must(both.CheckLaw(t.Context()))(t)
	if names != nil || !check.Adequate {
		t.Errorf("two starts leave %q undetermined, with the check %+v", names, check)
	}
}

func TestAConditionWithOneSnapshotIsPredictedByTheSharedLaw(t *testing.T) {
	t.Parallel()
	unseen := circling("lone", 0, 1.5, 0, 0, 2)
	data := examples.Joined(circling("a", 2, 0, 0, 0, 1, 2, 3), &datasets.Data{Snapshots: unseen.Snapshots[:1]}, circling("bb", -1, 0, 0, 0, 1, 2, 3))
	linear := families.Discover{Terms: "1, x, y"}
	for _, family := range []families.Family{families.Auto{Discover: linear}, families.Kernel{Centres: 16}} {
		// It travels 2.15 in a straight line.
		if miss := meanMiss(t, fit(t, data, coupling.Solver{}, sb.Options{Family: family, Rounds: 8, Dt: coarse(data), MaxPoints: 50}), unseen); miss > 0.25 {
			t.Errorf("%s misses it by %.3g", family.Name(), miss)
		}
	}
}

func TestNoTrajectoryCrossesBetweenConditions(t *testing.T) {
	t.Parallel()
	// The two clouds change places, so a pooled fit would leave both where they are.
	data := examples.Joined(circling("a", 2, 0, 0, 0, math.Pi/0.8), circling("bb", -2, 0, 0, 0, math.Pi/0.8))
	for _, solver := range quickSolvers() {
		withSolver(t, solver, func(t *testing.T) {
			m := fit(t, data, solver, sb.Options{Family: families.Brownian{}, Sigma: 0.2})
			ends := testkit.Must(m.Sample(t.Context(), []datasets.Snapshot{data.Snapshots[0], data.Snapshots[2]}, data.Times()[1:2], 0))(t)
			for i := range ends.Len() {
				if x := ends.At(i, 0)[0]; (x < 0) != (i < 120) {
					t.Fatalf("trajectory %d ends at x = %.3g", i, x)
				}
			}
			if _, err := m.Expect(t.Context(), 3, data.Snapshots[3].Points, 0); err == nil {
				t.Error("labels were carried from one condition to another")
			}
		})
	}
}

func TestAFlexibleFamilyGivesEachConditionAPartOfItsOwn(t *testing.T) {
	t.Parallel()
	times := []float64{0, 0.5, 1, 1.5}
	data := examples.Joined(circling("a", 1, 0, 0, times...), circling("bb", 1, 0, 1.5, times...))
	for _, family := range []families.Family{families.Kernel{Centres: 16}, families.Trend{}, families.MLP{}} {
		m := fit(t, data, coupling.Solver{}, sb.Options{Family: family, Rounds: 6, Dt: 0.1, MaxPoints: 24, Train: briefly()})
		var rates [2][2]float64
		for c, name := range data.Conditions() {
			if err := m.ReferenceUnder(name).Drift.Eval(rates[c][:], []float64{1, 0}, []float64{0}); err != nil {
				t.Fatal(err)
			}
		}
		// Both start at this point, so no shared drift could give them different velocities there.
		if push := rates[1][0] - rates[0][0]; m.Family.Name() != family.Name()+"+conditions" || push < 0.6 || push > 2 {
			t.Errorf("%s finds a push of %.3g, of 1.5", m.Family.Name(), push)
		}
	}
}

// checkSavesAndResumes returns a model, once it has come back the same from its file and from its last checkpoint.
func checkSavesAndResumes(t *testing.T, data *datasets.Data, opts sb.Options) *sb.Model {
	t.Helper()
	var state []byte
	opts.Hooks.Checkpoint = func(s []byte) error { state = s; return nil }
	m := fit(t, data, coupling.Solver{}, opts)
	opts.Hooks, opts.Resume = sb.Hooks{Progress: func(p sb.Progress) {
		if p.Stage == sb.Matching || p.Stage == sb.Blending {
			t.Errorf("the resumed fit is %s again", p.Stage)
		}
	}}, state
	want := saved(t, m)
	if state == nil || !bytes.Equal(saved(t, fit(t, data, coupling.Solver{}, opts)), want) {
		t.Errorf("%s resumes to another model", m.Family.Name())
	}
	loaded := testkit.Must(sb.Load(t.Context(), bytes.NewReader(want), sb.Registry{Solvers: quickSolvers()}))(t)
	last := slices.Max(data.Times())
	times := []float64{0.71 * last, last, 1.3 * last}
	own, errOwn := m.Sample(t.Context(), data.Snapshots, times, 3)
	again, errAgain := loaded.Sample(t.Context(), data.Snapshots, times, 3)
	if err := errors.Join(errOwn, errAgain); err != nil || !slices.Equal(own.Values, again.Values) || !bytes.Equal(saved(t, loaded), want) {
		t.Errorf("%s loads as another model: %v", m.Family.Name(), err)
	}
	return m
}

func TestConditionsAreSavedResumedAndJudgedApart(t *testing.T) {
	t.Parallel()
	all := examples.Joined(circling("a", 1, 0, 0, 0, 1, 2, 3), circling("bb", 1, 0, 1, 0.5, 1, 2), circling("lone", 0, 1, 0, 0))
	data, heldOut, _ := all.Split([]float64{1})
	m := checkSavesAndResumes(t, data, sb.Options{Family: quickBlend(), Dt: coarse(data), MaxPoints: 40, Rounds: 8})
	scores := testkit.Must(eval.HeldOut(t.Context(), m, heldOut))(t)
	if len(scores) != 2 || scores[1].Condition != "bb" || scores[1].W2 > scores[1].PreviousW2 {
		t.Errorf("the held-out scores are %+v", scores)
	}
	for want, s := range map[string]datasets.Snapshot{
		`before the first snapshot of the condition "bb"`: data.Snapshots[3],
		`give it one of the model's`:                      {Points: data.Snapshots[0].Points},
	} {
		if _, err := m.Sample(t.Context(), []datasets.Snapshot{s}, []float64{0}, 0); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, and not about %q", err, want)
		}
	}
}

func TestEquationsStayAMechanismUnderManyConditions(t *testing.T) {
	t.Parallel()
	for count, matchable := range map[int]bool{96: true, 150: true, 520: false} {
		data := &datasets.Data{Features: []string{"x"}}
		for i := range 2 * count {
			data.Snapshots = append(data.Snapshots, datasets.Snapshot{
				Time: float64(i % 2), Condition: fmt.Sprint("well", i/2), Points: mat.NewDense(2, 1, []float64{0, float64(i + 1)}),
			})
		}
		family := families.ForConditions(families.Equations{Text: "d x/dt = a - g*x\na per condition", Features: data.Features}, data)
		if params := testkit.Must(families.Start(family, data))(t); family.Name() != "equations" || families.Matchable(family, params) != matchable {
			t.Errorf("%d conditions give %s, with %d parameters; want it matchable: %v", count, family.Name(), families.Free(params), matchable)
		}
	}
}
