package families

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Sum adds the drifts of its parts, as in a mechanism with a neural correction. Fit lets the part
// with the fewest parameters explain all that it can, and fits the others to what is left, under a
// penalty ten times their own. Several networks count as one part, and are trained together.
// Parameters are named as in "1.speed", by the place of their part.
type Sum []Family

func prefix(part int) string { return fmt.Sprint(part+1, ".") }

// Name implements Family, as in "vortex+mlp".
func (s Sum) Name() string {
	names := make([]string, len(s))
	for i, part := range s {
		names[i] = part.Name()
	}
	return strings.Join(names, "+")
}

// Params implements Family.
func (s Sum) Params(d Domain, rng *rand.Rand) (all autodiff.Params, err error) {
	if len(s) == 0 || slices.ContainsFunc(s, func(part Family) bool { return strings.Contains(part.Name(), "+") }) {
		return nil, errors.New("a sum of families needs at least one part, and none that is a sum itself; list them all in one")
	}
	for i, part := range s {
		if Composes(part) {
			return nil, fmt.Errorf("%s cannot be a part of a sum; name it alone, or add up families such as kernel+trend", part.Name())
		}
		if NeedsSimulation(part) {
			return nil, errors.New("equations with hidden variables, values per particle, or noise, observe or error lines cannot be a part of a sum; fit them alone")
		}
		params, err := part.Params(d, rng)
		if err != nil {
			return nil, err
		}
		all = append(all, params.Scope(prefix(i))...)
	}
	for _, i := range slices.Concat(s.stages(all)[1:]...) {
		for j, p := range all {
			if strings.HasPrefix(p.Name, prefix(i)) {
				all[j].Ridge *= tuned.CorrectionPenalty
			}
		}
	}
	return all, nil
}

// Drift implements Family.
func (s Sum) Drift(g *autodiff.Graph, x, t autodiff.Expr) autodiff.Expr {
	total := s[0].Drift(g.Scope(prefix(0)), x, t)
	for i := 1; i < len(s); i++ {
		total = total.Add(s[i].Drift(g.Scope(prefix(i)), x, t))
	}
	return total
}

// Describe implements Describer. A number keeps the name that its part gives it, unless an earlier part has taken that.
func (s Sum) Describe(params autodiff.Params, features []string) (values []Value) {
	for i, part := range s {
		earlier := values
		for _, v := range Describe(part, partOf(params, i), features) {
			if slices.ContainsFunc(earlier, func(e Value) bool { return e.Name == v.Name }) {
				v.Name = prefix(i) + v.Name
			}
			values = append(values, v)
		}
	}
	return values
}

// partsOf returns those of a Sum. Any other family is its own only part.
func partsOf(f Family) Sum {
	if sum, ok := f.(Sum); ok {
		return sum
	}
	return Sum{f}
}

// mapParts returns the family with each part passed through change. Any family but a Sum is its own only part.
func mapParts(f Family, change func(Family) Family) Family {
	sum, ok := f.(Sum)
	if !ok {
		return change(f)
	}
	parts := make(Sum, len(sum))
	for i, part := range sum {
		parts[i] = mapParts(part, change)
	}
	return parts
}

// partOf returns the parameters of one part under their own names. They share their values with params.
func partOf(params autodiff.Params, part int) (own autodiff.Params) {
	for _, p := range params {
		if name, ok := strings.CutPrefix(p.Name, prefix(part)); ok {
			p.Name = name
			own = append(own, p)
		}
	}
	return own
}

// stages groups the parts that are fitted together, from the fewest free parameters to the most. Departures come last.
func (s Sum) stages(params autodiff.Params) (stages [][]int) {
	var networks []int
	for i, part := range s {
		if Neural(part, partOf(params, i)) {
			networks = append(networks, i)
		} else {
			stages = append(stages, []int{i})
		}
	}
	if networks != nil {
		stages = append(stages, networks)
	}
	size := func(stage []int) int {
		part, own := s.stage(stage, params)
		if isDepartures(part) {
			return math.MaxInt32
		}
		return Free(own)
	}
	slices.SortStableFunc(stages, func(a, b []int) int { return size(a) - size(b) })
	return stages
}

// stage returns some parts as a family of their own, with parameters that share their values with params.
func (s Sum) stage(parts []int, params autodiff.Params) (Family, autodiff.Params) {
	if len(parts) == 1 {
		return s[parts[0]], partOf(params, parts[0])
	}
	var sum Sum
	var own autodiff.Params
	for k, i := range parts {
		sum, own = append(sum, s[i]), append(own, partOf(params, i).Scope(prefix(k))...)
	}
	return sum, own
}
