package sb_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/train"
)

// scored fits every other snapshot, and returns the mean W2 to the rest.
func scored(t *testing.T, data *datasets.Data, opts sb.Options) (m *sb.Model, w2 float64) {
	kept, heldOut, err := data.Split(data.Alternate())
	if err != nil {
		t.Fatal(err)
	}
	m = fit(t, kept, coupling.Solver{}, opts)
	scores := testkit.Must(eval.HeldOut(t.Context(), m, heldOut))(t)
	for _, s := range scores {
		w2 += s.W2 / float64(len(scores))
	}
	return m, w2
}

func warns(m *sb.Model, text string) bool {
	return slices.ContainsFunc(m.Warnings, func(w string) bool { return strings.Contains(w, text) })
}

// Prey and predators go less than once round, so a potential can wind itself along their path, and stretch the clouds on the way.
func TestSigmaDoesNotCollapseUnderANetwork(t *testing.T) {
	t.Parallel()
	data := examples.Simulated(t, "lotka-volterra", 50)
	m, _ := scored(t, data, sb.Options{Family: families.Potential{}, Dt: 2 * coarse(data), Train: train.Options{Batch: 128}})
	if m.Sigma[0] < 0.05 {
		t.Errorf("σ is %g, and truly 0.1", m.Sigma[0])
	}
}

func TestANetworkThatCannotFollowSaysSoAndDoesNoHarm(t *testing.T) {
	t.Parallel()
	data := examples.Simulated(t, "repressilator", 24)
	_, brownian := scored(t, data, sb.Options{Family: families.Brownian{}, Dt: 2 * coarse(data)})
	potential, w2 := scored(t, data, sb.Options{Family: families.Potential{}, Dt: 2 * coarse(data), Train: briefly()})
	if !warns(potential, "cannot follow") || w2 > harmless*brownian {
		t.Errorf("a potential scores %g on a cycle, against %g without a drift, and warns %q", w2, brownian, potential.Warnings)
	}
	free, w2 := scored(t, data, sb.Options{Family: families.MLP{}, Dt: 2 * coarse(data), Train: briefly()})
	if len(free.Warnings) > 0 || w2 > 0.7*brownian {
		t.Errorf("a free network scores %g, and warns %q", w2, free.Warnings)
	}
}

// Fixed rounds are the paper's plain ones, without momentum.
func TestMomentumSpeedsUpTheRoundsOfANetwork(t *testing.T) {
	t.Parallel()
	data := examples.Simulated(t, "repressilator", 40)
	opts := sb.Options{Family: families.MLP{}, Sigma: 0.1, Rounds: 10, Tolerance: 1e-9, Dt: 2 * coarse(data), Train: train.Options{Batch: 128}}
	with, _ := scored(t, data, opts)
	opts.FixedRounds = true
	without, _ := scored(t, data, opts)
	gain := func(m *sb.Model) float64 { return m.Objective[3] - slices.Min(m.Objective) }
	if gain(with) < 1.1*gain(without) {
		t.Errorf("the objective went %.4g with momentum, and %.4g without", with.Objective, without.Objective)
	}
}

func TestAResumedNetworkKeepsItsMomentum(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 12), 4)
	opts := sb.Options{Family: families.MLP{}, Sigma: 0.1, Rounds: 6, Tolerance: 1e-9, Train: train.Options{Steps: 30}}
	var checkpoints [][]byte
	opts.Hooks.Checkpoint = func(state []byte) error {
		checkpoints = append(checkpoints, state)
		return nil
	}
	whole := saved(t, fit(t, data, coupling.Solver{}, opts))
	opts.Resume = checkpoints[4]
	if !bytes.Equal(saved(t, fit(t, data, coupling.Solver{}, opts)), whole) {
		t.Error("the resumed fit ends elsewhere")
	}
}
