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
)

// Study is an experiment that is yet to be run. Simulating it, and fitting the result, shows what it would determine.
type Study struct {
	// Values take the place of what the equations give with = or ~. A key is a parameter, or a start such as "x(0)". With a condition
	// after it, as in "a[treated]" or "x(0)[treated]", it holds for that one alone. If only one is named, there is also a "control".
	Values    map[string]float64
	Times     []float64 // increasing; the particles start at the first
	Particles int       // in each snapshot
	// Spread is the standard deviation of the start, and Sigma the noise of a variable without its own. Each has one for all variables,
	// one for each with the hidden ones last, or none for zero. A hidden start that is given with = has no spread.
	Spread, Sigma []float64
	Seed          uint64
}

// Simulate returns the true features of a study's particles, of which none is seen twice. Without Features, those are the variables that
// are not hidden. For measurement error, see datasets.Data.WithErrors.
func (f Equations) Simulate(ctx context.Context, study Study) (*datasets.Data, error) {
	times := study.Times
	if len(times) == 0 || !slices.IsSorted(times) || len(slices.Compact(slices.Clone(times))) < len(times) || study.Particles < 1 {
		return nil, errors.New("a study needs times that increase, and at least one particle")
	}
	data := &datasets.Data{}
	for c, condition := range study.conditions() {
		m, err := formula.ReadWith(f.Text, f.Features, study.valuesUnder(condition))
		if err != nil {
			return nil, err
		}
		data.Features = m.Variables[:m.Seen()]
		snapshots, err := study.run(ctx, m, rand.New(rand.NewPCG(study.Seed, uint64(c))))
		if err != nil {
			return nil, err
		}
		for _, s := range snapshots {
			s.Condition = condition
			data.Snapshots = append(data.Snapshots, s)
		}
	}
	return data, data.Check()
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

// forEach spells out the sizes of so many variables.
func forEach(what string, sizes []float64, count int) ([]float64, error) {
	switch {
	case len(sizes) == 0:
		return make([]float64, count), nil
	case (len(sizes) != 1 && len(sizes) != count) || !(slices.Min(sizes) >= 0):
		return nil, fmt.Errorf("the %s is %v; give one size of zero or more, or one for each of the %d variables", what, sizes, count)
	}
	return slices.Repeat(sizes, count/len(sizes)), nil
}

// run simulates one condition. All particles set out together, and each snapshot takes its own away.
func (s Study) run(ctx context.Context, m *formula.Model, rng *rand.Rand) (snapshots []datasets.Snapshot, err error) {
	const steps = 1000 // at least, from the first time to the last
	variables, n, first, span := len(m.Variables), s.Particles*len(s.Times), s.Times[0], s.Times[len(s.Times)-1]-s.Times[0]
	spread, errSpread := forEach("spread", s.Spread, variables)
	sigma, errSigma := forEach("sigma", s.Sigma, variables)
	if err := errors.Join(errSpread, errSigma, checkGiven(m)); err != nil {
		return nil, err
	}
	p, err := processOf(m, sigma, spread, first)
	if err != nil {
		return nil, err
	}
	var features, normals []float64
	for range n {
		for j := range variables {
			if normals = append(normals, rng.NormFloat64()); j < m.Seen() {
				features = append(features, m.Starts[j].Value+spread[j]*normals[len(normals)-1])
			}
		}
	}
	states, err := p.Begin(features, normals, first, -1)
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
		own := mat.NewDense(s.Particles, variables, states[:s.Particles*variables]).Slice(0, s.Particles, 0, m.Seen())
		snapshots, states = append(snapshots, datasets.Snapshot{Time: s.Times[k], Points: mat.DenseCopyOf(own)}), states[s.Particles*variables:]
		err = errors.Join(err, ctx.Err())
	}
	return snapshots, err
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
		if start.Node == nil {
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
	field := func(dim int, nodes []*formula.Node) (f *autodiff.Field) {
		if len(nodes) > 0 && err == nil {
			f, err = autodiff.NewField(dim, nil, func(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
				return formula.Graph(nodes, g, x, t, func(i int) autodiff.Expr { return g.Const(m.Parameters[i].Start) })
			})
		}
		return f
	}
	p = match.Process{Drift: field(len(sigma), m.Rates), Sigma: sigma, HiddenStart: field(m.Seen(), m.HiddenStarts())}
	point, sizes := make([]float64, len(sigma)), make([]float64, len(sigma))
	for j, start := range m.Starts {
		point[j], sizes[j] = start.Value, max(math.Abs(start.Value), spread[j], 1e-3)
		if j >= m.Seen() && start.Fitted {
			p.HiddenSpread = append(p.HiddenSpread, spread[j])
		} else if j >= m.Seen() {
			p.HiddenSpread = append(p.HiddenSpread, 0)
		}
	}
	noisy, noises := m.OwnNoises()
	if own := field(len(sigma), noises); own != nil {
		p.Diffusion = &Diffusion{Field: own, Noisy: noisy}
		p.Diffusion.NonNegative, err = amounts(p.Diffusion, point, sizes, time, func(j int, runsOut bool) bool { return runsOut && point[j] >= 0 })
	}
	return p, err
}
