package explain

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/internal/subset"
)

// Options say which law to explain. The zero value is ready to use.
type Options struct {
	Condition string // "" is the law that all conditions share
	// Set has other values for some parameters, as for sb.Model.ReferenceWith.
	Set []families.Value
	// At is the time at which a law that depends on time is held still; nil means that of the last snapshot.
	At *float64
	// Columns are the places, among the data's ColumnNames, of those whose influence is wanted. Nil means all or, of more
	// than 50, the 30 that change the most; and any hidden variables. For the regulatory family it means all genes.
	Columns []int
}

// Explanation is what Explain finds.
type Explanation struct {
	Features []string `json:"features"` // the model's variables, in the order of a point's coordinates
	// Time is set if the law depends on time. The fixed points and the cycle are then those of the law held still there.
	Time        *float64     `json:"time,omitempty"`
	FixedPoints []FixedPoint `json:"fixed_points"`
	Period      *float64     `json:"period"` // of the Cycle, or nil
	Cycle       *Cycle       `json:"cycle,omitempty"`
	Influence   Influence    `json:"influence"`
	Links       []Link       `json:"links"`
	LeftOut     LeftOut      `json:"left_out"`
	// Edges are those of a regulatory family, as in a Network, and nil for any other.
	Edges []Edge `json:"edges,omitzero"`

	spread []float64 // of each variable, in the units of the fixed points
}

// LeftOut counts what the fitted drift has, but the snapshots do not determine: other drifts that fit them as well do not share it.
type LeftOut struct {
	FixedPoints int `json:"fixed_points"`
	Cycles      int `json:"cycles"`
	Links       int `json:"links"`
}

// String is a sentence that says so, or "" if nothing is left out.
func (o LeftOut) String() string {
	var parts []string
	for i, count := range []int{o.FixedPoints, o.Cycles, o.Links} {
		if noun := []string{"fixed point", "cycle", "link"}[i]; count == 1 {
			parts = append(parts, "1 "+noun)
		} else if count > 1 {
			parts = append(parts, fmt.Sprintf("%d %ss", count, noun))
		}
	}
	if parts == nil {
		return ""
	}
	return "Left out, because other drifts fit the snapshots as well and disagree: " + strings.Join(parts, ", ") + "."
}

// Explain returns the fixed points within the data, any cycle, and the influences. Brownian motion has none of them.
// It lists only those that the snapshots determine, and counts the others.
// If the features were standardised, the points are in the units of the file.
//
// A regulatory family has only its edges. They are also its influences, among the genes alone, and the stable ones are its links.
func Explain(ctx context.Context, m *sb.Model, opts Options) (*Explanation, error) {
	if IsNetwork(m) {
		return explainNetwork(m, opts)
	}
	l, err := NewLaw(m, opts)
	if err != nil {
		return nil, err
	}
	e, err := l.Explain(ctx, opts.Columns)
	if err != nil {
		return nil, err
	}
	return e.In(families.UnitsOf(m.Data)), nil
}

// In returns the explanation with its points in other units.
func (e Explanation) In(units *families.Units) *Explanation {
	if units == nil {
		return &e
	}
	e.FixedPoints, e.spread = slices.Clone(e.FixedPoints), slices.Clone(e.spread)
	vec.Mul.Apply(e.spread[:len(units.Spread)], e.spread, units.Spread)
	for i, p := range e.FixedPoints {
		e.FixedPoints[i].Point = units.Point(p.Point)
	}
	if e.Cycle != nil {
		e.Cycle = new(*e.Cycle)
		e.Cycle.Orbit = slices.Clone(e.Cycle.Orbit)
		for i, point := range e.Cycle.Orbit {
			e.Cycle.Orbit[i] = units.Point(point)
		}
	}
	return &e
}

// Coordinates spells those of a point, with four digits or as many as resolve a thousandth of the data's spread.
func (e *Explanation) Coordinates(point []float64) (words []string) {
	const least, most = 4, 15
	for j, v := range point {
		digits := float64(least)
		if j < len(e.spread) && v != 0 {
			digits = min(max(digits, math.Floor(math.Log10(math.Abs(v)))-math.Floor(math.Log10(e.spread[j]))+least), most)
		}
		words = append(words, strconv.FormatFloat(v+0, 'g', int(digits), 64))
	}
	return words
}

// Explain is the function of that name, for the given Options.Columns. Its points are in the model's own features.
func (l *Law) Explain(ctx context.Context, columns []int) (e *Explanation, err error) {
	e = &Explanation{Features: l.model.Variables(), spread: l.spread}
	if l.DependsOnTime {
		e.Time = &l.Time
	}
	if e.FixedPoints, e.LeftOut.FixedPoints, err = l.sharedPoints(ctx); err != nil {
		return nil, err
	}
	if e.Cycle, e.LeftOut.Cycles, err = l.sharedCycle(ctx); err != nil {
		return nil, err
	} else if e.Cycle != nil {
		e.Period = &e.Cycle.Period
	}
	e.Influence, e.Links, e.LeftOut.Links, err = l.sharedInfluence(ctx, columns)
	return e, err
}

// Law is a model's drift, with the extent of its data.
type Law struct {
	Time          float64 // at which it is held still
	DependsOnTime bool

	model        *sb.Model
	drift        *autodiff.Field // nil for Brownian motion
	sample       *datasets.Data  // an even one of all snapshots
	states       *mat.Dense      // its points
	times        []float64       // of each
	mean, spread []float64
	low, high    []float64
	shape        mat.Cholesky // of the covariance of the states, in spreads
	furthest     float64      // the greatest Mahalanobis distance of a state
	rate         float64      // the typical speed, in spreads
	span         float64      // from the first snapshot to the last
	unsteady     float64      // the typical change of the drift from one time to another, in spreads

	set    bool // some parameters have other values than the fitted ones
	drawn  *drawn
	change variant // if this is one of those
}

// Applies reports whether a model has a Law: none of its variables is a function of the others, and it is no regulatory network.
func Applies(m *sb.Model) bool { return families.DerivedOf(m.Family) == nil && !IsNetwork(m) }

func errNoCondition(m *sb.Model, name string) error {
	return fmt.Errorf("the run has no condition %q; choose among %.200q", name, m.Data.Conditions())
}

// NewLaw is for asking the questions of Explain one by one. It does not read the Columns of the options.
func NewLaw(m *sb.Model, opts Options) (*Law, error) {
	const mostStates = 2048
	if IsNetwork(m) {
		return nil, errors.New("the regulatory family has a hidden protein for each gene, so its fixed points and cycles are not sought; " +
			"look at its network instead")
	}
	if !Applies(m) {
		return nil, errors.New("with observe lines or values per particle, the variables have no isolated fixed points, so the law cannot be " +
			"explained; to see what a parameter does, sample with another value of it")
	}
	reference, err := m.ReferenceWith(opts.Condition, opts.Set)
	if err != nil {
		return nil, err
	}
	data, times := subset.Of(m.States(), m.Support), m.Data.DistinctTimes()
	l := &Law{model: m, drawn: &drawn{}, set: len(opts.Set) > 0, drift: reference.Drift, Time: times[len(times)-1], span: times[len(times)-1] - times[0]}
	if opts.Condition != "" {
		if data = data.Under(opts.Condition); len(data.Snapshots) == 0 {
			return nil, errNoCondition(m, opts.Condition)
		}
	}
	if opts.At != nil {
		if !(*opts.At >= times[0] && *opts.At <= l.Time) {
			return nil, fmt.Errorf("the law is asked for at time %g; give one from the first snapshot's, %g, to the last's, %g", *opts.At, times[0], l.Time)
		}
		l.Time = *opts.At
	}
	l.measure(data.Thin(mostStates, sb.Noise{Seed: m.Seed}.Rand()))
	x := cloud.Flat(l.states)
	own, held := make([]float64, len(x)), make([]float64, len(x))
	if l.drift == nil {
		return l, nil
	}
	if err := l.drift.Eval(own, x, l.times); err != nil {
		return nil, err
	}
	err = l.at(held, nil, x)
	if err == nil && (!vec.Finite(own) || !vec.Finite(held)) {
		err = errors.New("the fitted drift is not finite at some observation; check the equations for a division by zero")
	}
	for drift := range slices.Chunk(own, l.dim()) {
		l.rate = math.Hypot(l.rate, l.length(drift)/math.Sqrt(float64(len(l.times))))
	}
	l.DependsOnTime = !slices.Equal(own, held)
	for change := range slices.Chunk(floats.SubTo(held, held, own), l.dim()) {
		l.unsteady = math.Hypot(l.unsteady, l.length(change)/math.Sqrt(float64(2*len(l.times))))
	}
	return l, err
}

func (l *Law) measure(sample *datasets.Data) {
	const ridge = 0.01
	var clouds []*mat.Dense
	for _, s := range sample.Snapshots {
		clouds, l.times = append(clouds, s.Points), append(l.times, slices.Repeat([]float64{s.Time}, s.Len())...)
	}
	l.sample, l.states = sample, cloud.Stack(clouds...)
	n, dim := l.states.Dims()
	for j := range dim {
		values := mat.Col(nil, j, l.states)
		mean, spread := stat.PopMeanStdDev(values, nil)
		if !(spread > 1e-12*math.Abs(mean)) {
			spread = max(math.Abs(mean), 1)
		}
		l.mean, l.spread = append(l.mean, mean), append(l.spread, spread)
		l.low, l.high = append(l.low, slices.Min(values)), append(l.high, slices.Max(values))
	}
	var scaled mat.Dense
	var covariance mat.SymDense
	scaled.Apply(func(_, j int, v float64) float64 { return (v - l.mean[j]) / l.spread[j] }, l.states)
	covariance.SymOuterK(1/float64(n), scaled.T())
	for j := range dim {
		covariance.SetSym(j, j, covariance.At(j, j)+ridge)
	}
	l.shape.Factorize(&covariance) // the ridge makes it positive definite
	for i := range n {
		l.furthest = max(l.furthest, l.mahalanobis(l.states.RawRowView(i)))
	}
}

func (l *Law) dim() int { return len(l.mean) }

// at evaluates the law, held still, at points that lie one after another. Jacobians may be nil. A variant takes only one point.
func (l *Law) at(drifts, jacobians, points []float64) error {
	err := l.drift.Jacobian(drifts, jacobians, points, slices.Repeat([]float64{l.Time}, len(points)/l.dim()))
	if err != nil || l.change == nil {
		return err
	}
	return l.change.add(drifts, jacobians, points)
}

// length is that of a vector, in spreads.
func (l *Law) length(v []float64) (length float64) {
	for j, spread := range l.spread {
		length += v[j] * v[j] / (spread * spread)
	}
	return math.Sqrt(length)
}

func (l *Law) distance(a, b []float64) float64 {
	return l.length(floats.SubTo(make([]float64, len(a)), a, b))
}

func (l *Law) mahalanobis(point []float64) float64 {
	z := l.standardised(point)
	return stat.Mahalanobis(mat.NewVecDense(len(z), z), mat.NewVecDense(len(z), nil), &l.shape)
}

// within reports a point that lies in the range of every variable, and in the ellipsoid of the states, each widened by a share. So the
// middle of a ring is within the data, and the empty corners of many dimensions are not.
func (l *Law) within(point []float64, margin float64) bool {
	for j, v := range point {
		if room := margin * max(l.high[j]-l.low[j], l.spread[j]); !(v >= l.low[j]-room && v <= l.high[j]+room) {
			return false
		}
	}
	return l.mahalanobis(point) <= (1+2*margin)*l.furthest
}

// starts returns so many states, evenly spread.
func (l *Law) starts(count int) *mat.Dense {
	return cloud.Rows(l.states, cloud.Even(l.states, count, sb.Noise{Seed: l.model.Seed}.Rand()))
}

// Warnings says why an explanation of a model may mislead.
func Warnings(ctx context.Context, m *sb.Model) ([]string, error) {
	if IsNetwork(m) {
		return []string{EdgeCaution}, nil
	}
	warnings := []string{}
	doubt, err := m.Doubt(ctx)
	if doubt != "" {
		warnings = append(warnings, doubt+", so take its fixed points and influences for a guess")
	}
	if m.Data.Transform().HasComponents() && m.Reference().Drift != nil {
		warnings = append(warnings, "principal components cannot tell apart the genes that vary together, and on real cells these influences "+
			"have been no better than chance; do not read them as a regulatory network")
	}
	return warnings, err
}
