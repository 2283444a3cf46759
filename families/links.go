package families

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/train"
)

// linksOfFamily returns the pairs of features that a family can couple. It nudges the parameters, of which some may start at zero.
func linksOfFamily(f Family, params autodiff.Params, d Domain) (match.Links, error) {
	if searches(f) || len(HiddenOf(f)) > 0 {
		return nil, nil
	}
	theta, rng := train.Pack(params), rand.New(rand.NewPCG(0, 0))
	for i := range theta {
		theta[i] += 0.1 * rng.NormFloat64()
	}
	drift, err := Compile(f, unpacked(params, theta), d.Dim())
	if err != nil {
		return nil, err
	}
	return linksOf(drift, d)
}

// linksOf returns the pairs of features of which one acts on the other at a few of the domain's points, from the strongest.
// A law that reads inputs is asked under every condition, since a dose of zero may cut a link.
func linksOf(drift *autodiff.Field, d Domain) (match.Links, error) {
	const points = 8
	dim := d.Dim()
	strengths, jacobian := make([]float64, dim*dim), make([]float64, dim*dim)
	fields := []*autodiff.Field{drift}
	if slices.ContainsFunc(d.Inputs, func(in Input) bool { return ReadsInput(drift.Params(), in.Name) }) {
		for place := range d.Conditions {
			fields = append(fields, Under(drift, place))
		}
	}
	for i := range points * len(fields) {
		k := i % points
		point, time := d.Points.RawRowView(k*d.Points.RawMatrix().Rows/points), d.Start+d.Span*(float64(k)+0.5)/points
		if err := fields[i/points].Jacobian(make([]float64, dim), jacobian, point, []float64{time}); err != nil {
			return nil, err
		}
		for at, slope := range jacobian {
			if i, j := at/dim, at%dim; !math.IsNaN(slope) {
				strengths[min(i, j)*dim+max(i, j)] += math.Abs(slope) * d.Spread[j] / d.Spread[i]
			}
		}
	}
	links := match.Links{}
	for at, strength := range strengths {
		if strength > 0 && at/dim < at%dim {
			links = append(links, [2]int{at / dim, at % dim})
		}
	}
	slices.SortStableFunc(links, func(a, b [2]int) int { return cmp.Compare(strengths[b[0]*dim+b[1]], strengths[a[0]*dim+a[1]]) })
	return links, nil
}
