package sb_test

import (
	"bytes"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/sb/solvers"
	"github.com/sbirr/sbirr/train"
)

func TestEveryNetworkReportsItsLoss(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 12), 3)
	times, seen := data.Times(), map[sb.Trainee][]float64{}
	var checkpoints [][]byte
	solver := dsb.Solver{MLP: nn.MLP{Widths: []int{8}}, Steps: 20, Batch: 32}
	opts := sb.Options{Family: families.MLP{}, Sigma: 0.2, Dt: 0.2, Rounds: 3, NoWarmRounds: true, Train: train.Options{Steps: 120}}
	opts.Hooks.Loss = func(l sb.Loss) { seen[l.Trainee] = append(seen[l.Trainee], l.Value) }
	opts.Hooks.Checkpoint = func(state []byte) error {
		checkpoints = append(checkpoints, state)
		return nil
	}
	m := fit(t, data, solver, opts)

	// A solve trains forward, backward and forward again; a network that starts from earlier weights takes a quarter of the steps.
	reference := sb.Trainee{Round: 2, Network: sb.ReferenceNetwork, From: times[0], To: times[2]}
	for who, steps := range map[sb.Trainee]int{
		reference: 120,
		{Round: 1, Network: "forward", From: times[0], To: times[1]}:  25,
		{Round: 3, Network: "backward", From: times[1], To: times[2]}: 5,
	} {
		if len(seen[who]) != steps {
			t.Errorf("%+v reported %d steps, want %d", who, len(seen[who]), steps)
		}
	}
	if len(m.Training) != 3*2*3+2 {
		t.Fatalf("there are %d curves", len(m.Training))
	}
	curve := m.Training[slices.IndexFunc(m.Training, func(c sb.LossCurve) bool { return c.Trainee == reference })]
	if last := len(curve.Steps) - 1; curve.Steps[last] != 120 || math.Abs(curve.Losses[last]-stat.Mean(seen[reference][117:], nil)) > 1e-12 ||
		curve.Losses[last] > curve.Losses[0] {
		t.Errorf("the curve %+v does not follow the losses, or does not fall", curve)
	}

	if last := m.Training[len(m.Training)-1]; last.Steps[len(last.Steps)-1] != 20+5*5 {
		t.Errorf("the last forward network counts the steps %v", last.Steps)
	}

	loaded := testkit.Must(sb.Load(t.Context(), bytes.NewReader(saved(t, m)), sb.Registry{Solvers: solvers.Builtin()}))(t)
	opts.Resume = checkpoints[1]
	if !reflect.DeepEqual(loaded.Training, m.Training) || !reflect.DeepEqual(fit(t, data, solver, opts).Training, m.Training) {
		t.Error("the curves differ after loading, or after resuming")
	}
	if exact := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Vortex{}, Rounds: 2}); exact.Training != nil {
		t.Errorf("a mechanism has the curves %+v", exact.Training)
	}
}
