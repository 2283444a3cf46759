package sb

import (
	"context"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/cloud"
	"github.com/sbirr/sbirr/internal/parallel"
	"github.com/sbirr/sbirr/internal/vec"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/sb/internal/information"
	"github.com/sbirr/sbirr/train"
)

// mostDetermined is the most parameters that Undetermined examines.
const mostDetermined = 200

// Undetermined returns the named parameters that the snapshots say next to nothing about: those that can change, alone or
// with others, while each snapshot would still lead to the same next one, up to sampling. The spin of a round cloud is
// one. It examines only families of at most 200 parameters, none of them under a penalty.
func (m *Model) Undetermined(ctx context.Context) (names []string, err error) {
	const step, mostPoints = 1e-5, 512
	values, theta := m.Parameters(), train.Pack(m.Params)
	if len(values) == 0 || len(theta) == 0 || len(theta) > mostDetermined || m.vanilla || slices.ContainsFunc(m.Params, func(p autodiff.Param) bool { return p.Ridge > 0 }) {
		return nil, nil
	}
	// Each parameter is nudged in turn, and the last entry is the model itself.
	nudged, gradients := make([]dynamics.SDE, len(theta)+1), make([][]float64, len(values))
	for k := range nudged {
		params, moved := m.Params.Clone(), append(slices.Clone(theta), 0)
		moved[k] += step
		train.Unpack(params, moved)
		if nudged[k] = dynamics.SDE(m.reference); k == len(theta) {
			break
		}
		if nudged[k].Drift, err = m.reference.Drift.With(params); err != nil {
			return nil, err
		}
		for i, v := range families.Describe(m.Family, params, m.Data.Names()) {
			gradients[i] = append(gradients[i], (v.Value-values[i].Value)/step)
		}
	}
	each := make([]information.Information, len(m.problems))
	err = parallel.For(ctx, len(each), func(i int) error {
		p, noise := m.problems[i], Noise{Seed: m.Seed}.Split(forInformation).Split(i)
		starts, ends := cloud.AtMost(p.From.Points, mostPoints, noise.Rand()), make([][]float64, len(nudged))
		for k, sde := range nudged {
			points, err := sde.Ends(starts, p.Grid(), noise.Rand())
			if err != nil {
				return err
			}
			ends[k] = cloud.Flat(points)
		}
		for _, moved := range ends[:len(theta)] {
			vec.Sub.Apply(moved, moved, ends[len(theta)])
			vec.Affine(moved, moved, 1/step, 0)
		}
		each[i] = information.Of(ends[len(theta)], ends[:len(theta)], m.Sigma, p.To.Time-p.From.Time)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i, loose := range information.Loose(each, gradients) {
		if loose {
			names = append(names, values[i].Name)
		}
	}
	return names, nil
}
