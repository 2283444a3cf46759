package grn

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/tuned"
)

// The names of the parameters. The free ones come first, in this order.
const (
	Weights  = "weights"  // by source and then target: the change in the log odds of activity from a protein of 0 to one of 1
	Stimulus = "stimulus" // by arm and then gene: what a treatment adds to the log odds
	Basal    = "basal"    // the log odds when all regulators are at the centre
	Level    = "level"    // of a gene that is fully on, in its unit
	Noise    = "noise"    // the squared coefficient of variation of a gene that is fully on
	Lag      = "lag"
	Decay    = "decay"
	// A protein acts partly in proportion to its amount, and partly as a switch at the Threshold. Cooperativity is the ratio of the second part to the first.
	Cooperativity = "cooperativity"
	Threshold     = "threshold"

	Floor  = "floor"
	Unit   = "unit"
	Centre = "centre" // the mean of each squashed gene, which parts the basal rate from the weights
)

// These numbers are part of a saved model.
const (
	// oddsScale is the Scale of the parameters that are log odds: a regulator that switches its target has a weight of about this size.
	oddsScale = 7
	// halfOn is the value, in a gene's unit, at which squash gives a half.
	halfOn = 0.45
	// steepness is that of a protein's switch. At a threshold of a half, it is as steep as a Hill function with a coefficient of 6.
	steepness = 12
)

// Start returns the parameters of a law without edges. Gap is the typical time between snapshots, and arms the number of treatments.
func Start(s Scales, gap float64, arms int) autodiff.Params {
	dim := len(s.Unit)
	odds := func(name string, rows int) autodiff.Param {
		p := autodiff.Zeros(name, rows, dim)
		p.Scale = oddsScale
		return p
	}
	each := func(name string, values []float64) autodiff.Param {
		return autodiff.Param{Name: name, Rows: 1, Cols: dim, Value: slices.Clone(values), Positive: true}
	}
	basal := odds(Basal, 1)
	for j, share := range s.Centre {
		share = min(max(share, 0.01), 0.99)
		basal.Value[j] = math.Log(share / (1 - share))
	}
	return autodiff.Params{
		odds(Weights, dim), odds(Stimulus, max(arms, 1)), basal, each(Level, slices.Repeat([]float64{1}, dim)), each(Noise, s.Noise),
		autodiff.Positive(Lag, tuned.FirstLag*gap), autodiff.Positive(Decay, tuned.FirstDecay/gap),
		autodiff.Positive(Cooperativity, 1), autodiff.Positive(Threshold, 0.5),
		autodiff.Fixed(Floor, 1, s.Floor...), autodiff.Fixed(Unit, 1, s.Unit...), autodiff.Fixed(Centre, 1, s.Centre...),
	}
}

// activity returns how far each gene is on, from 0 to 1. Arm is a row with a 1 for the current treatment, if there is one.
func activity(g *autodiff.Graph, proteins, arm, offset autodiff.Expr) autodiff.Expr {
	weights := g.Param(Weights)
	bias := g.Param(Basal).Add(offset).Add(arm.MatMul(g.Param(Stimulus))).Sub(g.Param(Centre).MatMul(weights))
	ratio := g.Param(Cooperativity)
	switched := proteins.Sub(g.Param(Threshold)).Scale(steepness).Sigmoid()
	return proteins.Add(switched.Sub(proteins).Mul(ratio.Div(ratio.Shift(1)))).Dense(weights, bias).Sigmoid()
}

// squash maps a gene, in its unit, to between 0 and 1. That tells on from off, and takes the weight off a burst.
func squash(x autodiff.Expr) autodiff.Expr {
	square := x.ReLU().Square()
	return square.Div(square.Shift(halfOn * halfOn))
}

// squashValue is that map for a number.
func squashValue(x float64) float64 {
	x = max(x, 0)
	return x * x / (x*x + halfOn*halfOn)
}

// inUnits returns the genes of some states, from their floors and in their units.
func inUnits(g *autodiff.Graph, states autodiff.Expr) autodiff.Expr {
	floor := g.Param(Floor)
	return states.Slice(0, floor.Cols()).Sub(floor).Div(g.Param(Unit))
}

// Drift returns the rates of the genes, in the file's units, and then those of their proteins.
func Drift(g *autodiff.Graph, states, arm autodiff.Expr) autodiff.Expr {
	genes, level := inUnits(g, states), g.Param(Level)
	proteins := states.Slice(genes.Cols(), states.Cols())
	made := activity(g, proteins, arm, g.Const(0)).Mul(level)
	return autodiff.Concat(made.Sub(genes).Mul(g.Param(Unit).Mul(g.Param(Decay))), genes.ReLU().Div(level).Sub(proteins).Div(g.Param(Lag)))
}

// Diffusion returns the noise of the genes. It grows with the root of their values, so a steady gene has the gamma law that bursts give.
func Diffusion(g *autodiff.Graph, states autodiff.Expr) autodiff.Expr {
	variance := g.Param(Noise).Mul(g.Param(Level)).Mul(g.Param(Decay)).Scale(2)
	return inUnits(g, states).ReLU().Mul(variance).Sqrt().Mul(g.Param(Unit))
}

// FirstProteins returns those of cells at the first snapshot, which are taken to have been as they are for some time.
func FirstProteins(g *autodiff.Graph, genes autodiff.Expr) autodiff.Expr {
	return squash(inUnits(g, genes))
}
