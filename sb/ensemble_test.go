package sb_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/internal/examples"
	"github.com/sbirr/sbirr/train"
)

// briefly trains a network for a fifth of the usual steps, on a quarter of the usual batch.
func briefly() train.Options { return train.Options{Steps: 60, Batch: 128} }

func quickBlend() families.Blend {
	return families.Blend{Parts: []families.Family{families.Kernel{Centres: 8}, families.Trend{}}}
}

func TestABlendHasConvergedOnlyIfItsPartsHave(t *testing.T) {
	t.Parallel()
	data := early(examples.Simulated(t, "vortex", 20), 4)
	opts := sb.Options{Family: quickBlend(), Sigma: 0.1, Dt: coarse(data)}
	if m := fit(t, data, coupling.Solver{}, opts); !m.Converged || m.Stop != sb.Blended || m.Blend[0].Stop != sb.Settled || m.Warnings != nil {
		t.Errorf("with all its rounds: %+v", m.Outcome)
	}
	opts.Rounds = 2
	m := fit(t, data, coupling.Solver{}, opts)
	if m.Converged || m.Stop != sb.RoundLimit || m.Blend[0].Stop != sb.RoundLimit || m.Blend[0].Rounds != 2 ||
		len(m.Warnings) != 1 || !strings.Contains(m.Warnings[0], "in the blend (kernel") {
		t.Errorf("with two: %+v", m.Outcome)
	}
}

func TestABlendsNetworksReportTheirLoss(t *testing.T) {
	t.Parallel()
	network, reported := families.MLP{Network: families.Network{MLP: nn.MLP{Widths: []int{8}}}}, map[string]int{}
	opts := sb.Options{Family: families.Blend{Parts: []families.Family{network, families.Trend{}}}, Sigma: 0.1, Rounds: 3, Train: train.Options{Steps: 10}}
	opts.Hooks.Loss = func(l sb.Loss) { reported[l.Network]++ }
	m := fit(t, early(examples.Simulated(t, "vortex", 20), 5), coupling.Solver{}, opts)
	if last := len(m.Training) - 1; len(reported) != 1 || reported["blend mlp"] != 20 || last != 1 ||
		m.Training[last].Network != "blend mlp" || slices.Max(m.Training[last].Steps) != 20 {
		t.Errorf("the hook heard of %v, and the model has %+v", reported, m.Training)
	}
}

func TestABlendsPartsInheritTheSolverAndTheStarts(t *testing.T) {
	t.Parallel()
	data, solver := early(examples.Simulated(t, "vortex", 20), 3), quickSolvers()[1]
	law := func(solver sb.Solver, opts sb.Options) []float64 {
		opts.Family, opts.Sigma, opts.Rounds = families.Blend{Parts: []families.Family{families.Vortex{}}}, 0.1, 3
		opts.Dt = coarse(data)
		var values []float64
		for _, p := range fit(t, data, solver, opts).Params {
			values = append(values, p.Value...)
		}
		return values
	}
	usual := law(coupling.Solver{}, sb.Options{})
	if !slices.Equal(law(solver, sb.Options{}), usual) || slices.Equal(law(solver, sb.Options{NoWarmRounds: true}), usual) {
		t.Error("the parts should have the quicker solver only in warm rounds")
	}
	if slices.Equal(law(coupling.Solver{}, sb.Options{Starts: 8}), usual) {
		t.Error("eight starts gave the law of one")
	}
}
