package eval

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb"
)

// Uncertainty is the outcome of a bootstrap.
type Uncertainty struct {
	Intervals map[string][2]float64 `json:"intervals"` // the low and the high end, by the name of a parameter or a difference
	// SigmaInterval is that of an estimated σ, with a small family. If the features have their own, it is for their root mean square.
	SigmaInterval         *[2]float64  `json:"sigma_interval,omitempty"`
	FeatureSigmaIntervals [][2]float64 `json:"feature_sigma_intervals,omitempty"`
	// ObservationNoiseInterval is likewise that of an estimated observation noise.
	ObservationNoiseInterval *[2]float64 `json:"observation_noise_interval,omitempty"`
	// TermShares are, for a family that discovers, the share of the replicates that found each term: by feature, and then by term.
	TermShares map[string]map[string]float64 `json:"term_shares,omitempty"`
	Bands      Bands                         `json:"bands"`
	Bootstrap  BootstrapRecord               `json:"bootstrap"`
}

// Bands are intervals for the mean of the trajectories.
type Bands struct {
	Times    []float64       `json:"times"`
	Features map[string]Band `json:"features"`
	// Conditions has the bands of each, if the data has any. The fields above are then empty.
	Conditions map[string]Bands `json:"conditions,omitempty"`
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
		Bands:     bandsOf(m, own, halfWidth, opts),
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
	if estimatesSigma(m) && !slices.ContainsFunc(good, func(r Replicate) bool { return len(r.Sigma) != len(own.Sigma) }) {
		u.SigmaInterval = new(sizeInterval(own, good, quantile, func(r Replicate) []float64 { return r.Sigma[:m.Data.Dim()] }))
		for j := range m.Data.Dim() {
			u.FeatureSigmaIntervals = append(u.FeatureSigmaIntervals,
				sizeInterval(own, good, quantile, func(r Replicate) []float64 { return r.Sigma[j : j+1] }))
		}
	}
	if estimatesObservationNoise(m) {
		u.ObservationNoiseInterval = new(sizeInterval(own, good, quantile, func(r Replicate) []float64 { return r.ObservationNoise }))
	}
	if families.Discovers(m.Family) {
		u.TermShares = termShares(m, good)
	}
	return u, nil
}

func bandsOf(m *sb.Model, own Replicate, halfWidth func(value func(Replicate) float64) float64, opts BootstrapOptions) Bands {
	each, first := map[string]Bands{}, 0
	for _, series := range m.Data.Series() {
		condition := series.Snapshots[0].Condition
		bands := Bands{Times: opts.times(m, condition), Features: map[string]Band{}}
		for j, name := range m.Variables() {
			var band Band
			for k := first; k < first+len(bands.Times); k++ {
				mean, width := own.Mean[k][j], halfWidth(func(r Replicate) float64 { return r.Mean[k][j] })
				band.Mean, band.Low, band.High = append(band.Mean, mean), append(band.Low, mean-width), append(band.High, mean+width)
			}
			bands.Features[name] = band
		}
		each[condition], first = bands, first+len(bands.Times)
	}
	if only, ok := each[""]; ok {
		return only
	}
	return Bands{Times: []float64{}, Features: map[string]Band{}, Conditions: each}
}

// sizeInterval is that of the root mean square of some sizes, such as σ, taken in logarithms. Weights that are estimated from
// a sample make σ several percent too small. The replicates fall short of the fit by as much, so the interval also reaches
// that far the other way.
func sizeInterval(own Replicate, replicates []Replicate, quantile float64, of func(Replicate) []float64) [2]float64 {
	size := func(r Replicate) float64 { return math.Log(vec.Dot(of(r), of(r))/float64(len(of(r)))) / 2 }
	var sizes []float64
	for _, r := range replicates {
		if own := size(r); vec.Finite([]float64{own}) { // a size of zero has no logarithm
			sizes = append(sizes, own)
		}
	}
	if len(sizes) < FewestReplicates {
		return [2]float64{0, math.Exp(size(own))}
	}
	mean, deviation := stat.MeanStdDev(sizes, nil)
	fitted, corrected := size(own), 2*size(own)-mean
	return [2]float64{math.Exp(min(fitted, corrected) - quantile*deviation), math.Exp(max(fitted, corrected) + quantile*deviation)}
}

// termShares spells a term as the model has it or, if it does not, by its form.
func termShares(m *sb.Model, replicates []Replicate) map[string]map[string]float64 {
	shares, spelling := map[string]map[string]float64{}, map[string]string{}
	for _, name := range m.Data.Names() {
		shares[name] = map[string]float64{}
	}
	for _, t := range families.Found(m.Family, m.Params) {
		spelling[t.Name()] = t.Text(m.Data.Names())
		shares[t.Feature][spelling[t.Name()]] = 0
	}
	for _, r := range replicates {
		for _, t := range r.Terms {
			if counts := shares[t.Feature]; counts != nil {
				counts[cmp.Or(spelling[t.Name()], t.Form)]++
			}
		}
	}
	for _, counts := range shares {
		for term := range counts {
			counts[term] /= float64(len(replicates))
		}
	}
	return shares
}
