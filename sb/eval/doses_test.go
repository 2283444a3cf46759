package eval_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// induction is a study of dx = (1 + 3·uʰ/(1 + uʰ) − x/2) dt + 0.3 dW under doses u, from its resting state without any.
type induction struct {
	doses, times []float64
	hill         float64
	particles    int
	gain         float64 // the standard deviation of the logarithm of each snapshot's batch effect
}

const inductionLaw = "d x/dt = b + V*dose/(K + dose) - g*x\nb ~ 1.2\nV ~ 2.5\nK ~ 1.5\ng ~ 0.6"

func (s induction) mean(dose, t float64) float64 {
	active := math.Pow(dose, s.hill)
	return 2 + 6*active/(1+active)*(1-math.Exp(-t/2))
}

func (s induction) observe(seed uint64) *datasets.Data {
	data, rng := &datasets.Data{Features: []string{"x"}}, rand.New(rand.NewPCG(seed, 7))
	for _, dose := range s.doses {
		for _, t := range s.times {
			points, gain := mat.NewDense(s.particles, 1, nil), math.Exp(s.gain*rng.NormFloat64())
			for i := range s.particles {
				points.Set(i, 0, gain*(s.mean(dose, t)+0.3*rng.NormFloat64()))
			}
			data.Snapshots = append(data.Snapshots,
				datasets.Snapshot{Time: t, Points: points, Condition: fmt.Sprint(dose), Inputs: map[string]float64{"dose": dose}})
		}
	}
	return data
}

// partition returns the snapshots that fail a test, and those that pass it.
func partition(data *datasets.Data, out func(datasets.Snapshot) bool) (kept, heldOut *datasets.Data) {
	kept = &datasets.Data{Features: data.Features, Snapshots: slices.DeleteFunc(slices.Clone(data.Snapshots), out)}
	in := func(s datasets.Snapshot) bool { return !out(s) }
	return kept, &datasets.Data{Features: data.Features, Snapshots: slices.DeleteFunc(slices.Clone(data.Snapshots), in)}
}

// fitLaw fits equations or, for none, the Brownian bridge, which predicts a new dose by interpolation as any flexible family does.
func fitLaw(t *testing.T, data *datasets.Data, equations string) *sb.Model {
	t.Helper()
	opts := sb.Options{Family: families.Brownian{}, Sigma: 0.3, Dt: 0.25}
	if equations != "" {
		opts = sb.Options{Family: families.Equations{Text: equations, Features: data.Features, Inputs: data.InputNames()}}
	}
	return testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, opts))(t)
}
