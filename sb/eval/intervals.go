package eval

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/sb"
)

// Uncertainty is the outcome of a bootstrap.
type Uncertainty struct {
	Intervals map[string][2]float64 `json:"intervals"` // the low and the high end, by the parameter's name
	Bands     Bands                 `json:"bands"`
	Bootstrap BootstrapRecord       `json:"bootstrap"`
}

// Bands are intervals for the mean of the trajectories.
type Bands struct {
	Times    []float64       `json:"times"`
	Features map[string]Band `json:"features"`
}

// Band is that of one feature, with a value for each time.
type Band struct {
	Mean []float64 `json:"mean"`
	Low  []float64 `json:"low"`
	High []float64 `json:"high"`
}

// BootstrapRecord says what the intervals rest on.
type BootstrapRecord struct {
	Replicates int     `json:"replicates"`
	Failed     int     `json:"failed"` // if any did, the intervals may be too narrow
	Level      float64 `json:"level"`
}

// Combine is the last step of Bootstrap, for replicates that Resample made with the same options.
func Combine(ctx context.Context, m *sb.Model, replicates []Replicate, opts BootstrapOptions) (*Uncertainty, error) {
	own, err := estimates(ctx, m, opts)
	if err != nil {
		return nil, err
	}
	return combine(m, own, replicates, opts)
}

// combine centres Student's intervals on the model's own estimates, with the replicates' spread as the standard error.
// Unlike percentiles, these hold with few replicates, and escape the bias that repeated particles give every replicate.
func combine(m *sb.Model, own Replicate, replicates []Replicate, opts BootstrapOptions) (*Uncertainty, error) {
	good := slices.DeleteFunc(slices.Clone(replicates), func(r Replicate) bool {
		return !slices.EqualFunc(r.Mean, own.Mean, func(a, b []float64) bool { return len(a) == len(b) })
	})
	if len(good) < FewestReplicates {
		return nil, fmt.Errorf("only %d of %d resampled fits succeeded", len(good), len(replicates))
	}
	level := cmp.Or(opts.Level, DefaultLevel)
	quantile := distuv.StudentsT{Sigma: 1, Nu: float64(len(good) - 1)}.Quantile((1 + level) / 2)
	halfWidth := func(value func(Replicate) float64) float64 {
		values := make([]float64, len(good))
		for i, r := range good {
			values[i] = value(r)
		}
		return quantile * stat.StdDev(values, nil)
	}
	u := &Uncertainty{
		Intervals: map[string][2]float64{},
		Bands:     Bands{Times: opts.times(m), Features: map[string]Band{}},
		Bootstrap: BootstrapRecord{Replicates: len(replicates), Failed: len(replicates) - len(good), Level: level},
	}
	for name, v := range own.Parameters {
		width := halfWidth(func(r Replicate) float64 { return r.Parameters[name] })
		low := v - width
		if slices.ContainsFunc(m.Params, func(p autodiff.Param) bool { return p.Name == name && p.Positive }) {
			low = max(0, low)
		}
		u.Intervals[name] = [2]float64{low, v + width}
	}
	for j, name := range m.Data.Names() {
		var band Band
		for k, mean := range own.Mean {
			width := halfWidth(func(r Replicate) float64 { return r.Mean[k][j] })
			band.Mean = append(band.Mean, mean[j])
			band.Low = append(band.Low, mean[j]-width)
			band.High = append(band.High, mean[j]+width)
		}
		u.Bands.Features[name] = band
	}
	return u, nil
}
