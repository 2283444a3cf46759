// Package recipe sets up a fit as Shen, Berlinghieri and Broderick (2025) ran theirs.
package recipe

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/nn"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/gp"
	"github.com/sbirr/sbirr/train"
)

// Network is the shape of the paper's potential.
func Network() nn.MLP { return nn.MLP{Widths: []int{128, 64, 64}, Activation: nn.ReLU} }

// Paper returns the paper's solver, and its options for the given ones: ten rounds of which the last is kept, and in
// each, whole trajectories and 20 steps of Adam on all of them. Rounds, Train.Steps and Train.Rate stay if they are set.
func Paper(opts sb.Options) (gp.Exact, sb.Options, error) {
	rate, positive := 0.05, false
	switch opts.Family.(type) {
	case families.Brownian:
	case families.Potential:
		opts.Family, rate = authors{families.Potential{Network: families.Network{MLP: Network()}}}, 0.01
	case families.LotkaVolterra, families.Repressilator:
		opts.Family, positive = authors{opts.Family}, true
	case families.Vortex:
		opts.Family = authors{opts.Family}
	default:
		return gp.Exact{}, opts, fmt.Errorf("the paper has no recipe for the %s family; choose lotka-volterra, repressilator, vortex, potential or brownian",
			opts.Family.Name())
	}
	if opts.Sigma == 0 {
		return gp.Exact{}, opts, errors.New("the paper's recipe does not estimate the noise; give one sigma for all features")
	}
	opts.Rounds, opts.FixedRounds, opts.WholeTrajectories = cmp.Or(opts.Rounds, 10), true, true
	opts.MaxPoints = math.MaxInt
	opts.Train = train.Options{
		Optimizer: train.Adam{}, Steps: cmp.Or(opts.Train.Steps, 20), Rate: cmp.Or(opts.Train.Rate, rate),
		Batch: math.MaxInt, Schedule: train.Constant, Precision: autodiff.Float64,
	}
	if positive {
		opts.Train.Optimizer = throughAbs{}
	}
	return gp.Exact{}, opts, nil
}

// authors is a built-in family with the authors' starting values, in the data's own units and without a penalty.
// Its graph is unchanged, so it is saved and loaded as that family.
type authors struct{ families.Family }

func (a authors) MarshalJSON() ([]byte, error) { return json.Marshal(a.Family) }

func (a authors) Describe(params autodiff.Params, features []string) []families.Value {
	return families.Describe(a.Family, params, features)
}

func (a authors) Params(d families.Domain, rng *rand.Rand) (autodiff.Params, error) {
	params, err := a.Family.Params(d, rng)
	bound := 0.0 // PyTorch draws a layer's weights and biases uniformly within 1/√inputs
	for i, p := range params {
		if p.Role == autodiff.LayerWeights {
			bound = 1 / math.Sqrt(float64(p.Rows))
		}
		for j := range p.Value {
			switch {
			case slices.Contains([]string{"n", "k", "precision", "unit", "span"}, p.Name):
				p.Value[j] = 1
			case p.Positive:
				p.Value[j] = 1e-5
			case p.Fixed:
				p.Value[j] = 0
			default:
				p.Value[j] = bound * (2*rng.Float64() - 1)
			}
		}
		params[i].Scale, params[i].Ridge = 0, 0
	}
	return params, err
}

// throughAbs is Adam on numbers whose absolute values are the positive parameters. The loop hands it their logarithms.
type throughAbs struct{ train.Adam }

func (o throughAbs) Start(n int) train.Stepper {
	step, raw := o.Adam.Start(n), []float64(nil)
	return func(theta []float64, f train.Objective, rate float64) (float64, bool, error) {
		for i := len(raw); i < n; i++ {
			raw = append(raw, math.Exp(theta[i]))
		}
		loss, done, err := step(raw, func(raw, grad []float64) (float64, error) {
			loss, err := f(theta, grad)
			for i := range grad {
				grad[i] /= math.Copysign(math.Exp(theta[i]), raw[i])
			}
			return loss, err
		}, rate)
		for i, v := range raw {
			theta[i] = math.Log(max(math.Abs(v), 1e-100))
		}
		return loss, done, err
	}
}
