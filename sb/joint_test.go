package sb_test

import (
	"bytes"
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/flow"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/sb/momentum"
)

func jointSolvers() []sb.Solver {
	return []sb.Solver{momentum.Solver{}, flow.Solver{Steps: 50, MLP: nn.MLP{Widths: []int{4}}}}
}

// twoConditions has weights, unequal sizes, and a condition that starts later.
func twoConditions(t *testing.T) *datasets.Data {
	one, other := early(examples.Simulated(t, "vortex", 300), 3), examples.Simulated(t, "vortex", 20)
	other.Snapshots = other.Snapshots[1:5]
	for name, data := range map[string]*datasets.Data{"a": one, "b": other} {
		for k := range data.Snapshots {
			data.Snapshots[k].Condition, data.Snapshots[k].Rows = name, nil
		}
	}
	one.Snapshots[1].Weights = slices.Repeat([]float64{1, 3}, 150)
	return examples.Joined(one, other)
}

func TestAJointSolverGivesOneModelThroughThreadsResumingAndSaving(t *testing.T) {
	data := twoConditions(t)
	for _, solver := range jointSolvers() {
		var last []byte
		opts := sb.Options{Family: families.Vortex{}, Sigma: 0.05, Dt: 0.2}
		opts.Hooks.Checkpoint = func(state []byte) error {
			last = state
			return nil
		}
		var solvers []string
		opts.Hooks.Round = func(r sb.Round) { solvers = append(solvers, r.Solver) }
		m := fit(t, data, solver, opts)
		if slices.Index(solvers, solver.Name()) != len(solvers)-1 || m.Stop != sb.Settled || len(m.Bridges()) != 5 {
			t.Errorf("the rounds were %v: %+v", solvers, m.Outcome)
		}
		saved := func(m *sb.Model) []byte {
			var archive bytes.Buffer
			if err := m.Save(&archive); err != nil {
				t.Fatal(err)
			}
			return archive.Bytes()
		}
		threads := runtime.GOMAXPROCS(1)
		alone := fit(t, data, solver, opts)
		runtime.GOMAXPROCS(threads)
		opts.Resume = last
		if !bytes.Equal(saved(m), saved(alone)) || !bytes.Equal(saved(m), saved(fit(t, data, solver, opts))) {
			t.Errorf("%s: one thread, or resuming, gave another model", solver.Name())
		}

		loaded := testkit.Must(sb.Load(t.Context(), bytes.NewReader(saved(m)), sb.Registry{Solvers: jointSolvers()}))(t)
		through := data.Under("b").Snapshots
		many := testkit.Must(m.Sample(t.Context(), through, []float64{1, 1.5, 2.77, 4, 4.5}, 3))(t)
		few := testkit.Must(loaded.Sample(t.Context(), through, []float64{1.5, 4.5}, 3))(t)
		for i := range few.Len() {
			if !slices.Equal(few.At(i, 0), many.At(i, 1)) || !slices.Equal(few.At(i, 1), many.At(i, 4)) {
				t.Fatalf("%s: loaded, and asked for other times, trajectory %d is another", solver.Name(), i)
			}
		}
	}
}

func TestAJointSolverRefusesGrowthBeforeAnyRound(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 20), 3)
	for _, solver := range jointSolvers() {
		m, err := sb.Fit(t.Context(), data, solver, sb.Options{Unbalanced: sb.DefaultUnbalanced})
		if m != nil || err == nil || !strings.Contains(err.Error(), "no growth") {
			t.Errorf("%s: %v", solver.Name(), err)
		}
		p := sb.Problem{From: data.Snapshots[0], To: data.Snapshots[1], Reference: sb.Reference{Sigma: []float64{1, 1}}, Steps: 4}
		_, err = solver.(sb.JointSolver).SolveAll(t.Context(), []sb.Problem{p, p}, nil)
		_, errSaved := solver.(sb.Restorer).Restore(t.Context(), p, []byte(`{"from":[0],"to":[20],"noise":1,"base":{}}`))
		if err == nil || errSaved == nil {
			t.Errorf("%s took problems that do not follow each other, or a damaged bridge: %v", solver.Name(), errors.Join(err, errSaved))
		}
	}
}
