package projected

import (
	"context"
	"math"
	"slices"

	"gorgonia.org/tensor"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Model is a family of drifts.
type Model struct {
	Prior, Start autodiff.Params // the centre of the prior, and where the fit starts if that is elsewhere
	// Output gives the drift, for inputs of points, times and conditions. Field is the same drift.
	Output func(g *autodiff.Graph, inputs []autodiff.Expr) autodiff.Expr
	Field  *autodiff.Field
}

// Fit fits a model to the tests along some directions, in passes. Each pass takes its weights, its corrections and its prior from the law of the one before.
type Fit struct {
	tests    *Tests
	moments  *train.MomentFit
	field    *autodiff.Field
	training *Training
	seed     uint64

	lawOnly  bool // see Best
	passes   int
	far      int  // how many of the latest have missed most of the change of shape
	given    bool // σ is not to change
	law      Law
	outcome  Outcome
	movement float64 // the relative change of the drift or of σ in the latest pass
}

// NewFit returns one that has yet to make a pass. Close it when done.
func NewFit(s *Sample, directions []float64, m Model, noise Noise, training *Training, seed uint64) (*Fit, error) {
	tests, err := NewTests(s, directions, seed)
	if err != nil {
		return nil, err
	}
	columns := []*tensor.Dense{train.Matrix(s.Points, s.Dim), train.Matrix(s.Times, 1), train.Matrix(s.Conditions, 1)}
	if gaps, drift := s.gaps(), m.Output; gaps != nil {
		moving, err := train.Known(gaps, len(s.Times), s.Dim)
		if err != nil {
			return nil, err
		}
		columns = append(columns, train.Matrix(moving, s.Dim))
		m.Output = func(g *autodiff.Graph, in []autodiff.Expr) autodiff.Expr { return drift(g, in).Mul(in[3]) }
	}
	table, err := train.NewTable(columns...)
	if err != nil {
		return nil, err
	}
	f := &Fit{tests: tests, field: m.Field, training: training, seed: seed, given: noise.Given, law: Law{Noise: noise, Correction: 1 - tuned.UncorrectedBias/math.Sqrt(s.typicalSize())}}
	if f.moments, err = train.NewMomentFit(train.Moments{Params: m.Prior, Output: m.Output}, table, training.pass); err != nil {
		return nil, err
	}
	if m.Start != nil {
		train.Unpack(f.moments.Params(), train.Pack(m.Start))
	}
	drift, err := f.moments.Outputs()
	f.law.Drift = slices.Clone(drift)
	return f, err
}

// Close ends the fit's threads.
func (f *Fit) Close() { f.moments.Close() }

// pass holds σ at first, since the correction of its bias is right only once there is a drift.
func (f *Fit) pass(ctx context.Context) (err error) {
	early := f.passes < tuned.HeldPasses
	if f.law.Noise.Given = f.given || early; !early {
		if f.law.Defects, err = f.tests.Defects(ctx, f.field, f.law.Noise, f.seed); err != nil {
			return err
		}
	}
	form, err := f.tests.NewForm(f.law)
	if err != nil {
		return err
	}
	f.moments.LearnPrior()
	if _, err := f.moments.Pass(ctx, train.Conditions{Map: form, Target: form.Target, Bias: form.Bias}, f.training.pass); err != nil {
		return err
	}
	drift, err := f.moments.Outputs()
	if err != nil {
		return err
	}
	f.outcome = form.Judge(drift)
	f.advance(form, drift)
	f.field, err = f.field.With(f.moments.Params())
	return err
}

// advance takes the law of a pass. A correction that exceeded the curvature would drive the passes apart, so it is kept well below that along the latest step.
func (f *Fit) advance(form *Form, drift []float64) {
	variances := f.outcome.Noise.variances()
	step, added := make([]float64, len(drift)), make([]float64, len(variances))
	vec.Sub.Apply(step, drift, f.law.Drift)
	vec.Sub.Apply(added, variances, f.law.Noise.variances())
	if total, byChance := form.Curvature(step, added); byChance > 0 {
		f.law.Correction = min(f.law.Correction, tuned.PassContraction*total/byChance)
	}
	f.movement = math.Sqrt(max(vec.Dot(step, step)/vec.Dot(drift, drift), vec.Dot(added, added)/vec.Dot(variances, variances)/4))
	f.law.Drift, f.law.Noise, f.law.Misfit = slices.Clone(drift), f.outcome.Noise, f.outcome.Misfit
	if f.passes, f.far = f.passes+1, f.far+1; f.missed() <= tuned.HopelessShape {
		f.far = 0
	}
}

// run makes passes until the law has settled, or has had so many. The prior needs a few passes to form.
func (f *Fit) run(ctx context.Context, passes int) error {
	moves := func() bool { return f.movement > tuned.PassTolerance*float64(f.passes)/tuned.TrialPasses }
	for f.passes < passes && (f.passes < tuned.TrialPasses || (moves() && !f.hopeless())) && !f.training.stopped() {
		if err := f.pass(ctx); err != nil {
			return err
		}
	}
	return nil
}

// missed returns the share of the change of shape that the law leaves. Each parameter that the tests determine has taken up one unit of their
// error, which is added back.
func (f *Fit) missed() float64 {
	changed, left := f.outcome.changed.ofOutline(), math.Abs(f.outcome.left.ofOutline()+f.moments.Determined())
	if !(changed > tuned.MeasurableShape*f.tests.outlineNoise() && left < changed) {
		return 1
	}
	return left / changed
}

func (f *Fit) hopeless() bool { return f.lawOnly && f.far >= tuned.HopelessPasses }

// settleSigma reports a σ that the tests do not determine. Its error has two parts: the standard error when the drift may make up for another σ, and
// a bias that grows with what the law misses. If σ² is within its standard error of zero, it is raised to that error, but not above the guess.
func (f *Fit) settleSigma(ctx context.Context) (assumed bool, err error) {
	f.law.Noise.Given = true
	form, err := f.tests.NewForm(f.law)
	if err != nil {
		return false, err
	}
	shift := form.Doubling()
	vec.Affine(shift, shift, -1, 0)
	change, cost, err := f.moments.Imitate(ctx, form, shift, tuned.PassSteps)
	if err != nil {
		return false, err
	}
	total, byChance := form.Curvature(change, f.law.Noise.variances())
	relative := 1 / math.Sqrt(max(total-byChance+cost, 0)) // the standard error of σ², as a share of it
	if relative <= 1 {
		return math.Hypot(relative, f.missed())/2 > tuned.ProjectedSigmaPrecision, nil
	}
	noise := &f.law.Noise
	noise.Sigma, f.given = slices.Clone(noise.Sigma), true
	for j, guess := range noise.Guess {
		noise.Sigma[j] = min(noise.Sigma[j]*math.Sqrt(relative), guess)
	}
	f.movement = math.Inf(1)
	return true, f.run(ctx, f.passes+tuned.HeldPasses)
}
