package grn

import (
	"errors"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// legSteps is the number of time steps in a leg.
const legSteps = 4

// The inputs of a leg. A seed is the derivative of the loss for the output of the same name.
const (
	inGenes = iota
	inProteins
	seedGenes
	seedProteins
	seedSquashed
	inNoise // one for each step, with a mean of 0 and a variance of 1
)

// The outputs of a leg.
const (
	outGenes = iota
	outProteins
	outSquashed
	backGenes // the derivative of the loss for the input
	backProteins
	backParams // one for each free parameter
)

// The parameters that differ between legs.
const (
	stepName   = "step"
	armName    = "arm"
	offsetName = "offset" // of the log odds, which turns a knocked-out gene off
)

// compileLeg returns a few time steps of the law, and their derivatives. The steps are exponential, and so stable at any length.
// A gene's noise over a step has the variance of the bursts that its activity gives.
func compileLeg(params autodiff.Params, precision autodiff.Precision) (*autodiff.Program, error) {
	const leastActivity = 1e-3 // keeps the slope of the root finite
	dim := len(params.Value(Basal))
	return autodiff.CompileIn(precision, withLeg(params), func(g *autodiff.Graph) []autodiff.Expr {
		var in []autodiff.Expr
		for range inNoise + legSteps {
			in = append(in, g.Input(dim))
		}
		step, one := g.Param(stepName), g.Const(1)
		kept := g.Param(Decay).Mul(step).Scale(-1).Exp()
		followed := one.Sub(step.Div(g.Param(Lag)).Scale(-1).Exp())
		amplitude := g.Param(Noise).Mul(one.Sub(kept.Square())).Sqrt()
		shares, proteins := in[inGenes].Div(g.Param(Level)), in[inProteins]
		for _, noise := range in[inNoise:] {
			on := activity(g, proteins, g.Param(armName), g.Param(offsetName))
			shares = on.Add(shares.Sub(on).Mul(kept)).Add(on.Shift(leastActivity).Sqrt().Mul(noise.Mul(amplitude)))
			proteins = proteins.Add(shares.Sub(proteins).Mul(followed))
		}
		genes := shares.Mul(g.Param(Level))
		squashed, wrt := squash(genes), []autodiff.Expr{in[inGenes], in[inProteins]}
		for _, p := range params {
			if !p.Fixed {
				wrt = append(wrt, g.Param(p.Name))
			}
		}
		seeded := genes.Mul(in[seedGenes]).Add(proteins.Mul(in[seedProteins])).Add(squashed.Mul(in[seedSquashed]))
		return append([]autodiff.Expr{genes, proteins, squashed}, g.Gradients(seeded, g.Batch(g.Const(slices.Repeat([]float64{1}, dim)...)), wrt...)...)
	})
}

// withLeg adds the parameters of one leg. All others share their values with params.
func withLeg(params autodiff.Params) autodiff.Params {
	dim := len(params.Value(Basal))
	return append(slices.Clip(params), autodiff.Fixed(stepName, 1, 1),
		autodiff.Fixed(armName, 1, make([]float64, len(params.Value(Stimulus))/dim)...), autodiff.Fixed(offsetName, 1, make([]float64, dim)...))
}

// batch is some simulated cells, or the derivatives of the loss for them.
type batch struct{ genes, proteins, squashed []float64 }

// leg is a machine for that program. It keeps the values of its steps until they are differentiated.
type leg struct {
	machine *autodiff.Machine
	params  autodiff.Params
}

func newLeg(program *autodiff.Program, params autodiff.Params) (l leg, err error) {
	l.params = withLeg(params)
	l.machine, err = program.NewMachine(l.params)
	return l, err
}

// forward carries cells over a span of time, under the condition of a series. Noise gives that of each step. The result is the leg's own.
func (l leg) forward(from batch, s series, span float64, noise func() []float64) (to batch, err error) {
	const off = -60
	l.params.Value(stepName)[0] = span / legSteps
	arm, offset := l.params.Value(armName), l.params.Value(offsetName)
	clear(arm)
	clear(offset)
	if s.arm >= 0 {
		arm[s.arm] = 1
	}
	for _, j := range s.knockouts {
		offset[j] = off
	}
	l.machine.ParamsChanged()
	l.machine.Set(inGenes, from.genes)
	l.machine.Set(inProteins, from.proteins)
	l.seed(batch{from.genes, from.genes, from.genes}) // any of the right size
	for step := range legSteps {
		l.machine.Set(inNoise+step, noise())
	}
	var errs [3]error
	to.genes, errs[0] = l.machine.Get(outGenes)
	to.proteins, errs[1] = l.machine.Get(outProteins)
	to.squashed, errs[2] = l.machine.Get(outSquashed)
	return to, errors.Join(errs[:]...)
}

func (l leg) seed(seeds batch) {
	l.machine.Set(seedGenes, seeds.genes)
	l.machine.Set(seedProteins, seeds.proteins)
	l.machine.Set(seedSquashed, seeds.squashed)
}

// backward adds to grad, given the derivatives for the cells that the leg has made. It returns those for the genes and proteins that it was given.
func (l leg) backward(grad []float64, seeds batch) (genes, proteins []float64, err error) {
	l.seed(seeds)
	for output := backParams; len(grad) > 0; output++ {
		own, err := l.machine.Get(output)
		if err != nil {
			return nil, nil, err
		}
		vec.Add.Apply(grad[:len(own)], grad[:len(own)], own)
		grad = grad[len(own):]
	}
	if genes, err = l.machine.Get(backGenes); err == nil {
		proteins, err = l.machine.Get(backProteins)
	}
	return genes, proteins, err
}
