package calibration

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/eval"
)

// This kind of study leaves one dose out of a series, and predicts it with no flags. Each law responds to doses near 1, in a time of about 8.

var developmentDoses = map[string]string{
	"saturating": "x' = 0.5 + 4*dose/(1 + dose) - 0.5*x\nx(0) = 1\nnoise x = 0.2",
	"pulse":      "x' = 0.5 + 4*dose/(1 + dose)*step(t - 1)*step(4 - t) - 0.5*x\nx(0) = 1\nnoise x = 0.15*x",
	"switch":     "x' = 0.1 + 0.5*dose/(1 + dose) + 3*x^4/(1 + x^4) - x\nx(0) = 0.2\nnoise x = 0.2",
	"two steps":  "m' = k*(0.2 + dose^2/(1 + dose^2)) - m\np' = m - 0.3*p\nk = 4\nk per particle\nsd(k) = 0.4\nm(0) = 1\np(0) = 2\nnoise m, p = 0.2",
	"adapting":   "hidden i\nx' = 3*(dose + 0.1)/(0.5 + dose + i) - x\ni' = 0.5*(3*dose - i)\ni(0) = 0\nx(0) = 0.5\nnoise x = 0.15*sqrt(x)\nnoise i = 0",
	"inhibited":  "a' = 3/(1 + dose) - a\nb' = a - 0.5*b\nc' = 4/(1 + b^2/4) - 0.6*c\na(0) = 3\nb(0) = 6\nc(0) = 0.7\nnoise a, b, c = 0.2",
	"bell":       "x' = 0.3 + 12*dose/(1 + dose)^2 - 0.6*x\nx(0) = 0.5\nnoise x = 0.2*x",
	"killed":     "n' = n*(0.6*(1 - n/10) - 0.7*dose/(1 + dose))\nn(0) = 2\nnoise n = 0.1*n",
	"delayed": "hidden m\nm' = 2*dose^2/(1 + dose^2)*step(t - lag) - m\ny' = 0.1 + m - 0.2*y\nlag = 1.5\nlag per particle\nsd(lag) = 0.5\n" +
		"m(0) = 0\ny(0) = 0.5\nnoise m = 0\nnoise y = 0.1\nerror y = 0.1*y",
	"toggle":  "u' = (3 + 2*dose/(1 + dose))/(1 + v^2) - u\nv' = 4/(1 + u^2) - v\nu(0) = 0.6\nv(0) = 0.6\nnoise u, v = 0.2",
	"ringing": "x' = y\ny' = -(0.5 + dose/(1 + dose))*(x - 2*dose/(2 + dose)) - 0.3*y\nx(0) = -1\ny(0) = 0\nnoise x, y = 0.1",
}

var reportDoses = map[string]string{
	"threshold": "x' = 1 + 5*max(0, dose - 0.5)/(1 + dose) - 0.8*x\nx(0) = 1.25\nnoise x = 0.25",
	"desensitised": "hidden r\ny' = 0.3 + 6*r*dose/(2 + dose) - 0.7*y\nr' = 0.1*(1 - r) - 0.5*r*dose/(2 + dose)\nr(0) = 1\ny(0) = 0.5\n" +
		"noise r = 0\nnoise y = 0.2*sqrt(y)",
	"uneven cells": "x' = 0.4 + 3*dose/(K + dose) - 0.5*x\nK = 1\nK per particle\nsd(K) = 1\nx(0) = 0.8\nnoise x = 0.1\nerror x = 0.15*x",
	"degraded":     "p' = 4 - (0.4 + 1.2*dose^2/(1 + dose^2))*p\np(0) = 10\nnoise p = 0.4",
	"washed out":   "n' = 0.2 + 3*dose*exp(-t)/(0.5 + dose*exp(-t)) - 0.4*n\nn(0) = 0.5\nnoise n = 0.12*n",
	"tipping":      "x' = x - x^3 + 0.8*dose/(1 + dose)\nx(0) = -1\nnoise x = 0.3",
	"exported":     "n' = 1 + 4*dose/(1 + dose)*step(t - 0.5) - n\nc' = n - 0.4*c\nn(0) = 1\nc(0) = 2.5\nnoise n = 0.3*sqrt(n)\nnoise c = 0.3*sqrt(c)",
}

func doseLaws() map[string]string {
	if *development {
		return developmentDoses
	}
	return reportDoses
}

func namesOfDoseLaws() []string { return slices.Sorted(maps.Keys(doseLaws())) }

// doseSeries has 5 to 8 doses that span about three decades, and in half of the studies a zero. There are 4 to 6 times, 80 to 300
// particles in a snapshot, and shifts of 5%.
func (o *outcome) doseSeries(ctx context.Context, rng *rand.Rand) (*datasets.Data, error) {
	count, times, lowest := 5+rng.IntN(4), 4+rng.IntN(3), logUniform(rng, 0.02, 0.1)
	study := families.Study{Particles: int(logUniform(rng, 80, 300)), Spread: []float64{0.15}, Inputs: map[string][]float64{}, Seed: o.Seed}
	for i := range count {
		study.Inputs["dose"] = append(study.Inputs["dose"], lowest*math.Pow(500, float64(i)/float64(count-1)))
	}
	if rng.IntN(2) == 0 {
		study.Inputs["dose"][0] = 0
	}
	for k := range times {
		study.Times = append(study.Times, 8*math.Pow(float64(k)/float64(times-1), 1.3))
	}
	data, err := families.Equations{Text: doseLaws()[o.Law]}.Simulate(ctx, study)
	if err != nil {
		return nil, err
	}
	var points [][]float64
	for _, s := range data.Snapshots {
		points = append(points, cloud.Flat(s.Points))
	}
	testkit.AddBatchEffects(points, data.Dim(), 0.05, 0, rng)
	return data, nil
}

// withoutADose leaves out an inner one that is picked at random.
func withoutADose(ctx context.Context, o *outcome) error {
	rng := rand.New(rand.NewPCG(o.Seed, 7))
	data, err := o.doseSeries(ctx, rng)
	if err != nil {
		return err
	}
	series := data.Series()
	heldOut := series[1+rng.IntN(len(series)-2)]
	kept := &datasets.Data{Features: data.Features}
	for _, own := range series {
		if own != heldOut {
			kept.Snapshots = append(kept.Snapshots, own.Snapshots...)
		}
	}
	o.describe(kept)
	m, err := sb.Fit(ctx, kept, coupling.Solver{}, sb.Options{Family: families.Auto{}})
	if err != nil {
		return err
	}
	scores, err := eval.Against(ctx, m, kept.Snapshots, heldOut, o.Seed)
	if err != nil {
		return err
	}
	own := eval.ByCondition(scores)[0]
	o.Energy, o.NeighboursEnergy, o.Found = own.Compared.Energy, own.Compared.NeighboursEnergy, fmt.Sprint("by ", own.PredictedBy)
	if written, err := families.Write(m.Family, m.Params, data.Names()); err == nil {
		o.Found += fmt.Sprint(" ", written.Law)
	}
	return nil
}
