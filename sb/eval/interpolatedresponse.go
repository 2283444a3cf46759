package eval

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/sb/dose"
)

// interpolatedCurves takes the curve at each time from the least dose that was fitted at that time to the greatest.
func (s *doseSeries) interpolatedCurves(ctx context.Context, times []float64) (curves []ResponseAt, err error) {
	most := min(max(10_000/s.model.Data.Dim(), 500), MostPoints) // the work is in sorting each feature
	doses, errorsOf := s.grid(), make([]interpolationError, len(s.features))
	for f, j := range s.features {
		errorsOf[f] = s.leaveEachOut(j)
	}
	within, clouds := make([][]float64, len(doses)), make([][]*mat.Dense, len(doses))
	for _, t := range times {
		seen := s.doses(meansAt(s.fitted, t))
		for i, value := range doses {
			if seen[0] <= value && value <= seen[len(seen)-1] {
				within[i] = append(within[i], t)
			}
		}
	}
	if err := parallel.For(ctx, len(doses), func(i int) (err error) {
		if within[i] != nil {
			clouds[i], err = dose.Population(ctx, s.model, s.at(doses[i]), within[i], most, s.model.Seed)
		}
		return err
	}); err != nil {
		return nil, err
	}
	for _, t := range times {
		curve := ResponseAt{Time: t, Bands: make([]Band, len(s.features))}
		for i, value := range doses {
			k := slices.Index(within[i], t)
			if k < 0 {
				continue
			}
			curve.Doses = append(curve.Doses, value)
			for f, j := range s.features {
				values, thinning := mat.Col(nil, j, clouds[i][k]), 0.0
				if len(values) == most { // it is a sample of the neighbours' particles
					thinning = stat.Variance(values, nil) / float64(most)
				}
				curve.Bands[f].add(stat.Mean(values, nil), errorsOf[f].quantile*math.Sqrt(errorsOf[f].variance(t, s.scale.At(value))+thinning))
			}
		}
		curves = append(curves, curve)
	}
	return curves, nil
}
