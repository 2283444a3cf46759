package families

import (
	"context"
	"fmt"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/batch"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/tuned"
)

// LawCheck says how well a law alone, without bridges, carries each snapshot to the next.
type LawCheck struct {
	// Explained is the share of the change between snapshots that the law accounts for, from 0 to 1, by the energy distance.
	Explained float64 `json:"explained"`
	// ShapeExplained is the same for the change of shape alone: that of the spreads, correlations, skew and splitting. A law
	// that only moves the mean has 0. It is nil if the shapes do not change by clearly more than sampling noise.
	ShapeExplained *float64 `json:"shape_explained,omitempty"`
	// Adequate says that what is left is within sampling noise: PValue is 0.01 or more.
	Adequate   bool    `json:"adequate"`
	PValue     float64 `json:"p_value"`
	ChiSquared float64 `json:"chi_squared"`
	Freedom    int     `json:"degrees_of_freedom"`
	Where      []Miss  `json:"where"` // it is not adequate
	// TooGood says that the χ² is far smaller than independent samples could give, so that a wrong law might pass too.
	TooGood bool `json:"too_good,omitempty"`
}

// Miss is a snapshot that a law does not reach from the one before.
type Miss struct {
	Condition string   `json:"condition,omitempty"`
	From      float64  `json:"from"`
	Time      float64  `json:"time"`
	Features  []string `json:"features"` // in which it is wrong
}

// CheckOptions configure CheckLaw. The zero value suits a law that was not fitted to the data.
type CheckOptions struct {
	// Fitted is how many of the law's numbers Match has fitted to this data. Each takes a degree of freedom.
	Fitted int
	// Carry, if set, takes the place of the continuous law. It moves points, row by row and in place, from one snapshot's time to the next.
	// It is given the place of that pair among the data's Intervals.
	Carry func(snapshot int, points []float64) error
	// ObservationNoise, if set, is the size of the error with which each feature was measured.
	ObservationNoise []float64
	// BatchEffect, if set, has the sizes of those to allow for. The effects themselves are estimated anew, starting from its own.
	BatchEffect *BatchEffect
	// SkipShapes saves the time of ShapeExplained, which stays nil.
	SkipShapes bool
	Seed       uint64
}

// CheckLaw runs dX = drift dt + sigma dW from each snapshot to the time of the next, and compares.
func CheckLaw(ctx context.Context, drift *autodiff.Field, sigma []float64, data *datasets.Data, opts CheckOptions) (*LawCheck, error) {
	data, domain, err := evidenceWithDomain(data)
	if err != nil {
		return nil, err
	}
	if drift == nil || len(sigma) != data.Dim() {
		return nil, fmt.Errorf("a check needs a drift, and a sigma for each of the %d features", data.Dim())
	}
	links, err := linksOf(drift, domain)
	if err != nil {
		return nil, err
	}
	if err := opts.BatchEffect.Check(data.Dim()); err != nil {
		return nil, err
	}
	design := batch.NewDesign(data, domain.Spread)
	series := match.NewSeries(design.Data, domain.Spread, links, opts.Seed)
	if opts.BatchEffect != nil {
		series = series.WithKnownBatches(design, opts.BatchEffect.sizes(), design.Values(opts.BatchEffect.common(data)))
	}
	if len(opts.ObservationNoise) == data.Dim() {
		series = series.WithErrors(opts.ObservationNoise)
	} else if opts.ObservationNoise != nil {
		return nil, fmt.Errorf("a check needs an observation noise for each of the %d features, or none", data.Dim())
	}
	var run *match.Run
	if opts.Carry != nil {
		run, err = series.NewSimulator(tuned.CheckPaths).Carried(ctx, opts.Carry)
	} else {
		run, err = series.Whole().NewSimulator(tuned.CheckPaths).Resolved(ctx, drift, sigma)
	}
	if err == nil {
		run, err = run.Corrected(ctx)
	}
	if err != nil {
		return nil, err
	}
	return checkRun(ctx, run, domain, opts)
}

func checkRun(ctx context.Context, run *match.Run, domain Domain, opts CheckOptions) (*LawCheck, error) {
	verdict, err := run.Test(ctx, opts.Fitted)
	if err != nil {
		return nil, err
	}
	check := &LawCheck{
		Adequate: verdict.Misses == nil, PValue: verdict.PValue, ChiSquared: verdict.ChiSquared, Freedom: verdict.Freedom, Where: []Miss{},
		TooGood: verdict.TooGood,
	}
	for _, miss := range verdict.Misses {
		where := Miss{From: miss.From, Time: miss.To}
		if miss.Condition != condition.Shared {
			where.Condition = domain.Conditions[miss.Condition]
		}
		for _, j := range miss.Features {
			where.Features = append(where.Features, domain.Features[j])
		}
		check.Where = append(check.Where, where)
	}
	if check.Explained, err = run.Explained(ctx); err == nil && !opts.SkipShapes {
		check.ShapeExplained, err = run.ShapeExplained(ctx)
	}
	return check, err
}
