package eval

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/dose"
)

// responsePaths is the fewest trajectories that the mean at one dose rests on. The band covers their error.
const responsePaths = 500

// lawMean is what a law predicts of one feature, at one dose and time.
type lawMean struct {
	mean, spread float64
	// The variances of the mean: from the first snapshot and the simulation, and from the parameters.
	simulated, fitted float64
}

// lawCurves runs the law at each dose of the grid, with the same random numbers. It reports whether it has widened a band.
func (s *doseSeries) lawCurves(ctx context.Context, times []float64) (curves []ResponseAt, widened bool, err error) {
	doses := s.grid()
	// The misfit is judged at the default times too, so that the band at a time does not depend on which others are asked for.
	usual, _ := s.pickTimes(nil)
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(times, usual))))
	means, banded := make([][][]lawMean, len(doses)), make([]bool, len(doses))
	if err := parallel.For(ctx, len(doses), func(i int) (err error) {
		means[i], banded[i], err = s.runLaw(ctx, doses[i], all)
		return err
	}); err != nil {
		return nil, false, err
	}
	for _, t := range times {
		curves = append(curves, ResponseAt{Time: t, Doses: doses, Bands: make([]Band, len(s.features))})
	}
	quantile := distuv.UnitNormal.Quantile((1 + ResponseLevel) / 2)
	for f := range s.features {
		misfit := s.misfit(f, doses, all, means)
		widened = widened || (misfit > 0 && banded[0])
		for _, curve := range curves {
			band, k := &curve.Bands[f], slices.Index(all, curve.Time)
			for i := range doses {
				own := means[i][k][f]
				band.add(own.mean, quantile*math.Sqrt(own.simulated+own.fitted+misfit*square(own.spread)))
			}
			if !banded[0] {
				band.Low, band.High = nil, nil
			}
		}
	}
	return curves, widened, nil
}

// runLaw returns the means under a dose, by time and feature, and whether the parameters have standard errors.
func (s *doseSeries) runLaw(ctx context.Context, value float64, times []float64) (means [][]lawMean, banded bool, err error) {
	m, err := dose.Predict(ctx, s.model, s.at(value), "")
	if err != nil {
		return nil, false, err
	}
	first := m.Data.Snapshots[0] // whole, so that each of its rows keeps its own hidden variables
	starts, batchShare := first.Len(), s.startBatchShare(first.Time)
	repeats := (responsePaths + starts - 1) / starts
	if batchShare > 0 {
		repeats = max(repeats, 2)
	}
	paths, err := m.Sample(ctx, slices.Repeat([]datasets.Snapshot{first}, repeats), times, m.Seed)
	if err != nil {
		return nil, false, err
	}
	fitted, err := m.ForecastErrors(ctx, "", times)
	if banded = err == nil; err != nil && !errors.Is(err, sb.ErrNoCovariance) {
		return nil, false, err
	}
	means = make([][]lawMean, len(times))
	for k := range times {
		points := paths.Cloud(k)
		for _, j := range s.features {
			own := meanByStart(mat.Col(nil, j, points), starts, batchShare)
			if banded {
				own.fitted = square(fitted.At(k, j))
			}
			means[k] = append(means[k], own)
		}
	}
	return means, banded, nil
}

// meanByStart takes values that come from so many starts in turn. The variance of the starts' own means covers both their sampling and the
// simulation's. A batch effect on the first snapshot lasts as far as the differences between its particles do, which takes two values from
// each start to tell.
func meanByStart(values []float64, starts int, batchShare float64) (own lawMean) {
	repeats, byStart := float64(len(values)/starts), make([]float64, starts)
	for i, v := range values {
		byStart[i%starts] += v / repeats
	}
	mean, whole := stat.MeanVariance(values, nil)
	own = lawMean{mean: mean, spread: math.Sqrt(whole), simulated: whole / float64(len(values))}
	if starts > 1 {
		between := stat.Variance(byStart, nil)
		if own.simulated = between / float64(starts); repeats > 1 {
			own.simulated += batchShare * max(0, (repeats*between-whole)/(repeats-1))
		}
	}
	return own
}

// startBatchShare returns the variance that batch effects give the mean of a first snapshot, as a share of that of its particles.
func (s *doseSeries) startBatchShare(start float64) float64 {
	share, count := 0.0, 0.0
	for _, own := range meansAt(s.fitted, start) {
		for _, j := range s.features {
			if own.Spread[j] > 0 {
				share, count = share+own.batchVariance(j, s.model.BatchEffect)/square(own.Spread[j]), count+1
			}
		}
	}
	return share / max(count, 1)
}

// misfit returns the variance of the law's own error in the mean of one feature, as a share of that of the particles. It is zero unless
// the fitted snapshots' means lie significantly further from the curve than their errors allow.
func (s *doseSeries) misfit(f int, doses, times []float64, means [][][]lawMean) float64 {
	var residuals []residual
	j, chiSquared := s.features[f], 0.0
	for k, t := range times {
		along := func(at float64, part func(lawMean) float64) float64 {
			values := make([]float64, len(doses))
			for i := range doses {
				values[i] = part(means[i][k][f])
			}
			var line interp.PiecewiseLinear
			_ = line.Fit(doses, values) // it has no error, and the doses increase
			return line.Predict(at)
		}
		for _, own := range meansAt(s.fitted, t) {
			at := own.Inputs[s.input]
			r := residual{
				value: own.Mean[j] - along(at, func(l lawMean) float64 { return l.mean }),
				known: own.variance(j, s.model.BatchEffect) + along(at, func(l lawMean) float64 { return l.simulated }),
				parts: []float64{square(along(at, func(l lawMean) float64 { return l.spread }))},
			}
			if r.known > 0 {
				residuals, chiSquared = append(residuals, r), chiSquared+square(r.value)/r.known
			}
		}
	}
	if residuals == nil || (distuv.ChiSquared{K: float64(len(residuals))}).Survival(chiSquared) >= tuned.Significance {
		return 0
	}
	return varianceComponents(residuals, 1)[0]
}
