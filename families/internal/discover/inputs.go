package discover

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/families/internal/formula"
	"github.com/sbirr/sbirr/internal/num/dosage"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Input is a known number that differs between conditions, such as a dose.
type Input struct {
	Name   string
	Values []float64 // under each condition
}

// Names returns that of each input.
func Names(inputs []Input) (names []string) {
	for _, in := range inputs {
		names = append(names, in.Name)
	}
	return names
}

// InputParams returns the fixed parameters from which a graph reads the inputs.
func InputParams(inputs []Input) (params autodiff.Params) {
	for _, in := range inputs {
		params = append(params, condition.InputParam(in.Name, in.Values))
	}
	if params != nil {
		params = append(params, condition.Param())
	}
	return params
}

// overRegion sets dst to a field at the points of the region, each with the inputs of its own condition.
func (s *Searcher) overRegion(dst []float64, field *autodiff.Field) (err error) {
	if s.Inputs == nil {
		return field.Eval(dst, s.region.Points, s.region.Times)
	}
	at, n, dim, cols := s.region, len(s.region.Times), s.Series.Dim, field.Cols()
	for lo, hi := 0, 0; lo < n && err == nil; lo = hi {
		for hi < n && at.Conditions[hi] == at.Conditions[lo] {
			hi++
		}
		err = condition.Field(field, int(at.Conditions[lo])).Eval(dst[lo*cols:hi*cols], at.Points[lo*dim:hi*dim], at.Times[lo:hi])
	}
	return err
}

// doses returns the distinct values, in order.
func (in Input) doses() []float64 { return slices.Compact(slices.Sorted(slices.Values(in.Values))) }

// levels returns the starts of a half-saturating dose. They are evenly spaced in the logarithm, from half the least dose above zero to
// the greatest. There are none if no dose is above zero.
func (in Input) levels() []float64 {
	doses := slices.DeleteFunc(in.doses(), func(u float64) bool { return u <= 0 })
	if len(doses) == 0 {
		return nil
	}
	low, high := doses[0]/2, doses[len(doses)-1]
	count := 1 + int(math.Ceil(math.Log(high/low)/math.Log(tuned.DoseStartRatio)))
	return floats.LogSpan(make([]float64, min(count, tuned.DoseStarts)), low, high)
}

// response is the way in which an input u scales a term: a power uⁿ, Hill's activation uⁿ/(Kⁿ + uⁿ), or one less that, which is inhibition.
// Each is monotone between positive doses, and has no pole there.
type response struct {
	input     string
	doses     []float64
	exponent  float64 // n, or zero if that is fitted
	saturates bool
	inhibits  bool
}

// responses returns those that an input may have. A square is left out for a dilution series, across whose wide gaps a parabola would swing.
func (in Input) responses() (all []response) {
	doses := in.doses()
	if len(doses) < 2 {
		return nil
	}
	all = append(all, response{input: in.Name, doses: doses, exponent: 1})
	if len(doses) > 2 && !dosage.NewScale(doses).Log {
		all = append(all, response{input: in.Name, doses: doses, exponent: 2})
	}
	for _, exponent := range []float64{1, 2, 0} {
		if doses[0] >= 0 {
			all = append(all, response{in.Name, doses, exponent, true, false}, response{in.Name, doses, exponent, true, true})
		}
	}
	return all
}

// weight is the response's prior chance, beside that of the others.
func (r response) weight() float64 {
	if r.exponent == 1 {
		return 1
	}
	return 0.5
}

// at returns the response to a dose, given K and any fitted exponent.
func (r response) at(dose, k, n float64) float64 {
	if r.exponent != 0 {
		n = r.exponent
	}
	switch {
	case !r.saturates:
		return math.Pow(dose, n)
	case r.inhibits:
		return 1 / (1 + math.Pow(dose/k, n))
	}
	return 1 / (1 + math.Pow(k/dose, n))
}

// times spells a term that is scaled by the response, given the names of K and of a fitted exponent.
func (r response) times(term, k, n string) string {
	u, power := formula.Quote(r.input), map[float64]string{0: "^" + n, 2: "^2"}[r.exponent]
	switch {
	case r.inhibits && power == "":
		return fmt.Sprintf("%s/(1 + %s/%s)", term, u, k)
	case r.inhibits:
		return fmt.Sprintf("%s/(1 + (%s/%s)%s)", term, u, k, power)
	}
	product := u + power
	if term == "1" || strings.HasPrefix(term, "1/") {
		product += term[1:]
	} else {
		product = term + "*" + product
	}
	if r.saturates {
		product += fmt.Sprintf("/(%s%s + %s%[2]s)", k, power, u)
	}
	return product
}

// scaling says how a candidate is made of another and a response.
type scaling struct {
	response
	base int // the candidate that is scaled
	// roles has, for each parameter of the term, its place among those of the base, or else halfDose or steepness.
	roles  []int
	levels []float64 // see Input.levels
}

// isLike reports whether two candidates scale one base by one input. Either scaling may be nil.
func (s *scaling) isLike(other *scaling) bool {
	return s != nil && other != nil && s.base == other.base && s.input == other.input
}

// The roles of a response's own parameters, K and n.
const halfDose, steepness = -1, -2

// firstSteepness is where a fitted exponent starts.
const firstSteepness = 1.5

// shape returns the term's parameters, given those of its base and its response.
func (s *scaling) shape(base []float64, k, n float64) (shape []float64) {
	for _, role := range s.roles {
		shape = append(shape, slices.Concat([]float64{n, k}, base)[role-steepness])
	}
	return shape
}

// split is the inverse of shape. What the response lacks is one.
func (s *scaling) split(shape []float64) (base []float64, k, n float64) {
	values := slices.Repeat([]float64{1}, slices.Max(append([]int{halfDose}, s.roles...))-steepness+1)
	for i, role := range s.roles {
		values[role-steepness] = shape[i]
	}
	return values[-steepness:], values[halfDose-steepness], values[0]
}

// starts returns the shapes at which the term is tried, given that of its base.
func (s *scaling) starts(base []float64) (shapes [][]float64) {
	if !s.saturates {
		return [][]float64{s.shape(base, 1, 1)}
	}
	for _, k := range s.levels {
		shapes = append(shapes, s.shape(base, k, firstSteepness))
	}
	return shapes
}

// scaled adds each candidate so far times each response of each input.
func (b *builder) scaled(inputs []Input) {
	bases := slices.Clone(b.all)
	for _, in := range inputs {
		levels := in.levels()
		for _, r := range in.responses() {
			for i := 0; i < len(bases) && b.err == nil; i++ {
				b.addScaled(bases[i], scaling{response: r, base: i, levels: levels})
			}
		}
	}
}

func (b *builder) addScaled(base Candidate, s scaling) {
	var own []string
	for _, p := range base.Parameters {
		own = append(own, p.Name)
	}
	taken := slices.Concat(b.features, b.inputs, own)
	k, n := unusedName("K", taken), unusedName("n", taken)
	terms, err := formula.ReadTerms(s.times(base.String(), k, n), b.features, b.inputs...)
	if err != nil || terms[0].Inputs == nil {
		b.err = fmt.Errorf("the input %q cannot be written in an equation, or has the name of the time or a feature; rename its column", s.input)
		return
	}
	for _, p := range terms[0].Parameters {
		s.roles = append(s.roles, slices.Index(slices.Concat([]string{n, k}, own), p.Name)+steepness)
	}
	c := Candidate{Term: terms[0], kind: dosed, scaling: &s, starts: s.starts(base.starts[len(base.starts)/2])}
	degree, dim := base.Degree(), len(b.features)
	c.reserved = s.exponent == 0 || degree < 0 || degree > 1 || (degree == 1 && s.saturates && dim > tuned.NonlinearFeatures)
	c.opens = s.opens(degree) && (degree == 0 || (degree == 1 && dim <= tuned.SearchedFeatures))
	b.all = append(b.all, c)
}

// opens reports whether the response stands for all of its input in a start, on a monomial of some degree. It is the most flexible one that
// the doses determine, but only the constant gets a fitted exponent.
func (r response) opens(degree int) bool {
	switch {
	case len(r.doses) == 2 || r.doses[0] < 0:
		return !r.saturates
	case len(r.doses) == 3 || degree > 0:
		return r.saturates && !r.inhibits && r.exponent == 1
	}
	return r.saturates && !r.inhibits && r.exponent == 0
}

// withDoses gives a user's term a start at each level of each input that it reads. If its parameters all add to denominators, they
// stay above zero, so that no pole comes to lie between two doses.
func (c Candidate) withDoses(extent formula.Extent, inputs []Input) Candidate {
	if c.Inputs == nil || c.Parameters == nil {
		return c
	}
	var starts [][]float64
	for _, in := range inputs {
		for _, level := range in.levels() {
			own := extent
			own.Inputs = maps.Clone(extent.Inputs)
			own.Inputs[in.Name] = level
			var start []float64
			for _, guess := range c.Guesses(own) {
				start = append(start, guess.Start)
			}
			if !slices.ContainsFunc(slices.Concat(starts, c.starts), func(other []float64) bool { return slices.Equal(start, other) }) {
				starts = append(starts, start)
			}
		}
	}
	c.starts = slices.Concat(starts[:len(starts)/2], c.starts, starts[len(starts)/2:]) // the middle one opens a search
	if c.Saturates() {
		c.scales = nil
	}
	return c
}
