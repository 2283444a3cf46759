package sb

import (
	"errors"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
)

// implicit is how the bridges of a stiff law take their steps; see dynamics.Implicit.
type implicit struct {
	shares [][]float64 // of each variable's σ in each interval, or nil for an interval that Euler steps suit
	drift  func(step float64, absent datasets.Absent) *autodiff.Field
}

// newImplicit returns nil if no interval has shares.
func newImplicit(f families.Family, params autodiff.Params, variables, intervals int, shares [][]float64) (*implicit, error) {
	if slices.Concat(shares...) == nil {
		return nil, nil
	}
	if len(shares) != intervals || slices.ContainsFunc(shares, func(own []float64) bool { return own != nil && len(own) != variables }) {
		return nil, errors.New("its implicit steps do not suit its variables and intervals")
	}
	drift, err := dynamics.Implicit(f, params, variables)
	return &implicit{shares, drift}, err
}

// over returns the reference that a solver is given for an interval, with steps of the given length.
func (i *implicit) over(interval int, step float64, r Reference) Reference {
	if i != nil && i.shares[interval] != nil {
		r.Drift, r.Sigma = families.Lacking(i.drift(step, r.Absent), r.Absent), slices.Clone(r.Sigma)
		vec.Mul.Apply(r.Sigma, r.Sigma, i.shares[interval])
	}
	return r
}

// findStiffness returns nil unless the law is a mechanism that no round will change, and too fast for Euler steps in some interval.
func (s *setup) findStiffness() (*implicit, error) {
	if s.law.HasFreeParams() || s.law.Field == nil || families.Flexible(s.Family, s.law.Start) {
		return nil, nil
	}
	reference, err := s.law.Reference(nil, s.sigma.first)
	if err != nil {
		return nil, err
	}
	plain := s.series
	plain.implicit = nil
	var shares [][]float64
	for _, p := range plain.problems(Reference(reference)) {
		points := slices.Concat(cloud.Flat(p.From.Points), cloud.Flat(p.To.Points))
		own, err := dynamics.SDE(p.Reference).NoiseShares(points, p.Grid(), s.law.Domain.Spread)
		if err != nil {
			return nil, err
		}
		shares = append(shares, own)
	}
	return newImplicit(s.Family, s.law.Start, len(reference.Sigma), len(shares), shares)
}
