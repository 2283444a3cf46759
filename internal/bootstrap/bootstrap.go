// Package bootstrap measures how much a fit would change with other samples of the same population.
package bootstrap

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/score"
	"github.com/sbirr/sbirr/sb"
)

// Fewest is the least number of replicates that gives a spread at all.
const Fewest = 2

// Replicate is what one fit gave.
type Replicate struct {
	Parameters map[string]float64 `json:"parameters"`
	Mean       [][]float64        `json:"mean"` // of the trajectories, by time and feature
	Failure    string             `json:"failure,omitempty"`
}

// Uncertainty is what the replicates tell together.
type Uncertainty struct {
	Intervals map[string][2]float64 `json:"intervals"`
	Bands     Bands                 `json:"bands"`
	Bootstrap Record                `json:"bootstrap"`
}

// Bands bound the mean of the trajectories.
type Bands struct {
	Times    []float64       `json:"times"`
	Features map[string]Band `json:"features"`
}

// Band is that of one feature.
type Band struct {
	Mean []float64 `json:"mean"`
	Low  []float64 `json:"low"`
	High []float64 `json:"high"`
}

// Record says what the intervals rest on.
type Record struct {
	Replicates int     `json:"replicates"`
	Failed     int     `json:"failed"`
	Level      float64 `json:"level"`
}

// Run fits the model again to snapshots drawn from its own with replacement. Of the options it takes those that a model does not
// record. A fit that fails is a result, so the error is only the context's.
func Run(ctx context.Context, m *sb.Model, opts sb.Options, times []float64, number int) (Replicate, error) {
	noise := sb.Noise{Seed: m.Seed}.Split(-7).Split(number)
	rng, data := noise.Rand(), &datasets.Data{Features: m.Data.Features}
	for _, s := range m.Data.Snapshots {
		s.Rows, s.IDs, s.Labels = nil, nil, nil
		order, rows := cloud.Even(s.Points, s.Len(), rng), make([]int, s.Len())
		for i := range rows {
			rows[i] = order[rng.IntN(len(rows))]
		}
		data.Snapshots = append(data.Snapshots, s.Pick(rows))
	}
	// σ stays as it is: particles that are drawn twice would spoil its estimate.
	opts.Family, opts.FeatureSigma, opts.Dt, opts.Seed = m.Family, m.Sigma, m.Dt, noise.Seed
	if opts.Rounds, opts.Tolerance, opts.Unbalanced = m.Rounds, m.Tolerance, m.Unbalanced; m.Rounds > 1 {
		opts.From = m
	}
	var r Replicate
	again, err := sb.Fit(ctx, data, m.Solver, opts)
	if err == nil {
		r, err = describe(ctx, again, times)
	}
	if err != nil {
		r = Replicate{Failure: err.Error()}
	}
	return r, ctx.Err()
}

func describe(ctx context.Context, m *sb.Model, times []float64) (Replicate, error) {
	const trajectories = 1000
	r := Replicate{Parameters: map[string]float64{}}
	for _, v := range m.Parameters() {
		r.Parameters[v.Name] = v.Value
	}
	paths, err := m.Sample(ctx, score.Thin(m.Data.Snapshots, trajectories, sb.Noise{Seed: m.Seed}.Rand()), times, m.Seed)
	for k := 0; k < len(times) && err == nil; k++ {
		r.Mean = append(r.Mean, cloud.Mean(paths.Cloud(k)))
	}
	return r, err
}

// Combine sets Student's intervals about the model's own values, with the replicates' spread for the standard error. Unlike
// percentiles, these hold with few replicates, and do not take on the shift that doubled particles give every replicate.
func Combine(ctx context.Context, m *sb.Model, times []float64, replicates []Replicate, level float64) (*Uncertainty, error) {
	own, err := describe(ctx, m, times)
	if err != nil {
		return nil, err
	}
	good := slices.DeleteFunc(slices.Clone(replicates), func(r Replicate) bool {
		return !slices.EqualFunc(r.Mean, own.Mean, func(a, b []float64) bool { return len(a) == len(b) })
	})
	if len(good) < Fewest {
		return nil, fmt.Errorf("only %d of %d resampled fits succeeded", len(good), len(replicates))
	}
	quantile := distuv.StudentsT{Sigma: 1, Nu: float64(len(good) - 1)}.Quantile((1 + level) / 2)
	reach := func(value func(Replicate) float64) float64 {
		values := make([]float64, len(good))
		for i, r := range good {
			values[i] = value(r)
		}
		return quantile * stat.StdDev(values, nil)
	}
	u := &Uncertainty{map[string][2]float64{}, Bands{times, map[string]Band{}}, Record{len(replicates), len(replicates) - len(good), level}}
	for name, v := range own.Parameters {
		width := reach(func(r Replicate) float64 { return r.Parameters[name] })
		u.Intervals[name] = [2]float64{v - width, v + width}
		if slices.ContainsFunc(m.Params, func(p autodiff.Param) bool { return p.Name == name && p.Positive }) {
			u.Intervals[name] = [2]float64{math.Max(0, v-width), v + width}
		}
	}
	for j, name := range m.Data.Names() {
		var band Band
		for k, mean := range own.Mean {
			width := reach(func(r Replicate) float64 { return r.Mean[k][j] })
			band = Band{append(band.Mean, mean[j]), append(band.Low, mean[j]-width), append(band.High, mean[j]+width)}
		}
		u.Bands.Features[name] = band
	}
	return u, nil
}
