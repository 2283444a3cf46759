package families

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/formula"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// Study is an experiment that is yet to be run. Simulating it, and fitting the result, shows what it would determine.
type Study struct {
	// Values take the place of what the equations give with = or ~. A key is a parameter, or a start such as "x(0)". With a condition
	// after it, as in "a[treated]" or "x(0)[treated]", it holds for that one alone. If only one is named, there is also a "control".
	Values map[string]float64
	// Inputs has the values of each known input, such as a dose. Every combination is a condition.
	Inputs    map[string][]float64
	Times     []float64 // increasing; the particles start at the first
	Particles int       // in each snapshot
	// Spread is the standard deviation of the start, and Sigma the noise of a variable without its own. Each has one for all variables,
	// one for each that has a rate, with the hidden ones last, or none for zero.
	// A hidden start that is given with = has no spread.
	Spread, Sigma []float64
	Seed          uint64
}

// Simulate returns the features of a study's particles, of which none is seen twice. Without Features, those are the variables that are
// not hidden. They have the errors that the equations give them, which are Gaussian; for any other, see datasets.Data.WithErrors.
func (f Equations) Simulate(ctx context.Context, study Study) (*datasets.Data, error) {
	times := study.Times
	if len(times) == 0 || !slices.IsSorted(times) || len(slices.Compact(slices.Clone(times))) < len(times) || study.Particles < 1 {
		return nil, errors.New("a study needs times that increase, and at least one particle")
	}
	arms, err := study.arms()
	if err != nil {
		return nil, err
	}
	data := &datasets.Data{}
	for c, arm := range arms {
		m, err := f.parse(arm.values)
		if err != nil {
			return nil, err
		}
		data.Features = m.Variables[:m.Seen()]
		snapshots, err := study.run(ctx, m, rand.New(rand.NewPCG(study.Seed, uint64(c))))
		if err != nil {
			return nil, err
		}
		for _, s := range snapshots {
			s.Condition, s.Inputs, s.Group = arm.name, arm.inputs, arm.group
			data.Snapshots = append(data.Snapshots, s)
		}
	}
	return data, data.Check()
}

// arm is one condition of a study.
type arm struct {
	name, group    string
	inputs, values map[string]float64 // the values include the inputs
}

// arms returns each named condition under each combination of the inputs.
func (s Study) arms() (all []arm, err error) {
	const mostArms = 200
	for _, name := range s.conditions() {
		all = append(all, arm{name: name, values: s.valuesUnder(name)})
		if len(s.Inputs) > 0 {
			all[len(all)-1].group = name
		}
	}
	for _, input := range slices.Sorted(maps.Keys(s.Inputs)) {
		levels := slices.Compact(slices.Sorted(slices.Values(s.Inputs[input])))
		if len(levels) == 0 || len(levels)*len(all) > mostArms {
			return nil, fmt.Errorf("the input %q has %d values; give it one or more, and at most %d conditions in all", input, len(levels), mostArms)
		}
		var crossed []arm
		for _, a := range all {
			if _, also := a.values[input]; also {
				return nil, message.Errorf("%q is an input, and has a value of its own too; take it out of %v", input, message.Values)
			}
			for _, level := range levels {
				own := arm{group: a.group, inputs: map[string]float64{input: level}, values: maps.Clone(a.values)}
				maps.Copy(own.inputs, a.inputs)
				own.name, own.values[input] = datasets.ConditionName(own.group, own.inputs), level
				crossed = append(crossed, own)
			}
		}
		all = crossed
	}
	return all, nil
}

// splitCondition parts a key of Values.
func splitCondition(key string) (name, condition string) {
	if name, rest, ok := strings.Cut(key, "["); ok && strings.HasSuffix(rest, "]") {
		return name, strings.TrimSuffix(rest, "]")
	}
	return key, ""
}

// conditions returns their names, or one empty name.
func (s Study) conditions() []string {
	named := map[string]bool{}
	for key := range s.Values {
		_, condition := splitCondition(key)
		named[condition] = true
	}
	if delete(named, ""); len(named) == 0 {
		return []string{""}
	} else if len(named) == 1 {
		named["control"] = true
	}
	return slices.Sorted(maps.Keys(named))
}

func (s Study) valuesUnder(condition string) map[string]float64 {
	values := map[string]float64{}
	for _, wanted := range []string{"", condition} {
		for key, value := range s.Values {
			if name, own := splitCondition(key); own == wanted {
				values[name] = value
			}
		}
	}
	return values
}

// forEach spells out the sizes of a model's variables. Only those that have a rate in the text are given one.
func forEach(what string, sizes []float64, m *formula.Model) ([]float64, error) {
	var moving []int
	for j, function := range m.Functions[:m.States()] {
		if function == nil {
			moving = append(moving, j)
		}
	}
	if len(sizes) > 0 && ((len(sizes) != 1 && len(sizes) != len(moving)) || !(slices.Min(sizes) >= 0)) {
		return nil, fmt.Errorf("the %s is %v; give one size of zero or more, or one for each of the %d variables", what, sizes, len(moving))
	}
	all := make([]float64, len(m.Variables))
	for k := 0; k < len(moving) && len(sizes) > 0; k++ {
		all[moving[k]] = sizes[k%len(sizes)]
	}
	return all, nil
}

// run simulates one condition. All particles set out together, and each snapshot takes its own away.
func (s Study) run(ctx context.Context, m *formula.Model, rng *rand.Rand) (snapshots []datasets.Snapshot, err error) {
	const steps = 1000 // at least, from the first time to the last
	variables, n, first, span := len(m.Variables), s.Particles*len(s.Times), s.Times[0], s.Times[len(s.Times)-1]-s.Times[0]
	spread, errSpread := forEach("spread", s.Spread, m)
	sigma, errSigma := forEach("sigma", s.Sigma, m)
	if err := errors.Join(errSpread, errSigma, checkGiven(m)); err != nil {
		return nil, err
	}
	p, err := processOf(m, sigma, spread, first)
	if err != nil {
		return nil, err
	}
	var features []float64
	scores := normals(n*variables, rng)
	for i, z := range scores {
		if j := i % variables; j < m.Seen() {
			features = append(features, firstValue(m, j)+spread[j]*z)
		}
	}
	states, err := p.Begin(features, scores, first, -1)
	p.Diffusion.Stop(states, variables)
	for k := 0; k < len(s.Times) && err == nil; k++ {
		if k > 0 {
			var bounded bool
			from, to := s.Times[k-1], s.Times[k]
			if states, bounded, err = p.Carry(states, from, to, int(math.Ceil(steps*(to-from)/span)), rng); err != nil {
				return nil, err
			} else if !bounded {
				return nil, fmt.Errorf("the equations blow up before time %g; check their signs and values, or end the study sooner", to)
			}
		}
		var own *mat.Dense
		own, err = measure(p, states[:s.Particles*variables], m.Seen(), s.Times[k], rng)
		snapshots, states = append(snapshots, datasets.Snapshot{Time: s.Times[k], Points: own}), states[s.Particles*variables:]
		err = errors.Join(err, ctx.Err())
	}
	return snapshots, err
}

// firstValue returns that of a variable if it is a number, and else zero.
func firstValue(m *formula.Model, j int) float64 {
	if m.Starts[j].Node == nil {
		return 0
	}
	return m.Starts[j].Value
}

// measure returns the features of some states, as they are seen.
func measure(p match.Process, states []float64, dim int, time float64, rng *rand.Rand) (*mat.Dense, error) {
	n := len(states) / len(p.Sigma)
	err := p.Observation.Derive(states, slices.Repeat([]float64{time}, n))
	features := cloud.Leading(mat.NewDense(n, len(p.Sigma), states), dim)
	if err != nil || !p.Observation.Errs() {
		return features, err
	}
	return features, p.Observation.AddErrors(features.RawMatrix().Data, states, normals(len(states), rng), nil, dim, time)
}

// checkGiven names the numbers that a simulation still lacks.
func checkGiven(m *formula.Model) error {
	var values, starts []string
	for _, u := range m.Parameters {
		if math.IsNaN(u.Start) {
			values = append(values, u.Name)
		}
	}
	for j, start := range m.Starts {
		if start.Node == nil && m.Functions[j] == nil {
			starts = append(starts, m.Variables[j])
		}
	}
	switch {
	case values != nil:
		return message.Errorf("a simulation needs a value for %s; give each with %v, or in the equations, as in: %s ~ 1",
			strings.Join(values, ", "), message.Values, formula.Quote(values[0]))
	case starts != nil:
		return message.Errorf("a simulation needs a start for %s; give each with %v, or in the equations, as in: %s(0) = 1",
			strings.Join(starts, ", "), message.Starts, formula.Quote(starts[0]))
	}
	return nil
}

// processOf compiles a model whose parameters are at their starts.
func processOf(m *formula.Model, sigma, spread []float64, time float64) (p match.Process, err error) {
	field := func(nodes []*formula.Node) (f *autodiff.Field) {
		if len(nodes) > 0 && err == nil {
			f, err = autodiff.NewField(len(sigma), nil, func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
				return formula.Graph(nodes, g, x, t, func(i int) autodiff.Expr { return g.Const(m.Parameters[i].Start) })
			})
		}
		return f
	}
	derived, functions := m.Observed()
	erring, errorSizes := m.OwnErrors()
	p = match.Process{Drift: field(m.Rates), Sigma: sigma, Observation: &Observation{
		Functions: field(functions), Derived: derived, Errors: field(errorSizes), Erring: erring, Start: field(m.HiddenStarts()),
	}}
	point, sizes := make([]float64, len(sigma)), make([]float64, len(sigma))
	for j, start := range m.Starts {
		point[j], sizes[j] = firstValue(m, j), max(math.Abs(firstValue(m, j)), spread[j], 1e-3)
		if j >= m.Seen() && start.Fitted {
			p.HiddenSpread = append(p.HiddenSpread, spread[j])
		} else if j >= m.Seen() {
			p.HiddenSpread = append(p.HiddenSpread, 0)
		}
	}
	noisy, noises := m.OwnNoises()
	if own := field(noises); own != nil {
		p.Diffusion = &Diffusion{Field: own, Noisy: noisy}
		p.Diffusion.NonNegative, err = amounts(p.Diffusion, point, sizes, time, func(j int, runsOut bool) bool { return runsOut && point[j] >= 0 })
	}
	return p, err
}
