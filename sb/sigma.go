package sb

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/sb/internal/dynamics"
	"github.com/sbirr/sbirr/sb/internal/scatter"
)

// sigmaRule gives each round its σ: the one in the options, or an estimate.
type sigmaRule struct {
	estimated  bool
	perFeature bool      // each feature has its own estimate
	guess      []float64 // the given σ, or a guess from the spread of the data
	first      []float64 // of the first round
	atRest     bool      // the snapshots hardly change, and so give no reason to go below the guess
	pairs      int       // of particles that an estimate rests on, in all intervals
	seed       uint64
}

// An estimate takes about enoughPairs pairs of particles. No one interval gives more than its share among fewIntervals.
const enoughPairs, fewIntervals = 4800, 8

func newSigmaRule(data *datasets.Data, opts Options) sigmaRule {
	if given := opts.givenSigma(data.Dim()); given != nil {
		return sigmaRule{guess: given, first: given}
	}
	guess := guessSigma(data, opts.SigmaPerFeature)
	rule := sigmaRule{estimated: true, perFeature: opts.SigmaPerFeature, guess: guess, first: guess, pairs: enoughPairs, seed: opts.Seed}
	rule.atRest = hardlyChange(data)
	if opts.From != nil {
		rule.first = opts.From.Sigma
		if !rule.perFeature && slices.Min(rule.first) != slices.Max(rule.first) {
			rule.first = slices.Repeat([]float64{math.Sqrt(vec.Dot(rule.first, rule.first) / float64(len(guess)))}, len(guess))
		}
	}
	return rule
}

// guessSigma returns a first σ: one that spreads a particle over a third of a snapshot between two times.
func guessSigma(data *datasets.Data, perFeature bool) []float64 {
	times, ones := data.Times(), slices.Repeat([]float64{1}, data.Dim())
	gap, variances := data.MeanGap(), make([]float64, len(ones))
	for _, s := range data.Snapshots {
		for j := range ones {
			variances[j] += stat.PopVariance(mat.Col(nil, j, s.Points), nil) / float64(len(times))
		}
	}
	whole := families.NewDomain(data, ones).Spread
	vec.Mul.Apply(whole, whole, whole)
	if !perFeature {
		pool(variances)
		pool(whole)
	}
	for j, variance := range variances {
		if !(variance > 1e-10*whole[j]) {
			variance = whole[j] / 10 // single particles have no spread of their own
		}
		variances[j] = math.Sqrt(variance/gap) / 3
	}
	return variances
}

// pool replaces each value by their mean.
func pool(values []float64) { vec.Affine(values, values, 0, vec.Sum(values)/float64(len(values))) }

// checkResolution refuses noise so small beside the data that rounding would decide the coupling.
func checkResolution(d families.Domain, sigma []float64) error {
	for j, s := range sigma {
		if least := 1e-7 * d.Spread[j] / math.Sqrt(d.Gap); s < least {
			return fmt.Errorf("sigma is %g, too small to compute with when %q has a spread of %.3g; choose a sigma of %.1g or more",
				s, d.Features[j], d.Spread[j], 1.5*least)
		}
	}
	return nil
}

// mostlyGaps is the scatter, in units of the noise, from which the gaps between two samples hide the noise. The ratio of
// the scatters then tells only whether the reference spreads a cloud too far, and would lower σ without end.
const mostlyGaps = 3

// next returns the σ of the next round. An estimate replaces the current σ only if it differs enough to matter.
//
// The steps of drawn paths would only give back the σ that drew them. So the estimate measures how far coupled particles
// end from where the reference sends them, and divides by the same measure for snapshots simulated from the reference.
func (rule sigmaRule) next(ctx context.Context, r *round) ([]float64, error) {
	sigma := r.reference.Sigma
	if !rule.estimated {
		return sigma, nil
	}
	each := make([]scatter.Scatter, len(r.problems))
	err := parallel.For(ctx, len(each), func(i int) (err error) {
		p, err := r.unweighted(ctx, i, rule.seed)
		if err != nil {
			return err
		}
		each[i], err = scatter.Measure(ctx, dynamics.SDE(p.Reference), p.Grid(), p.From, p.To, rule.pairs/max(len(each), fewIntervals),
			noiseFor(rule.seed, forSigma).Split(i).Rand())
		return err
	})
	observed, expected, count := make([]float64, len(sigma)), make([]float64, len(sigma)), 0.0
	for _, s := range each {
		if s.Observed != nil {
			vec.Add.Apply(observed, observed, s.Observed)
			vec.Add.Apply(expected, expected, s.Expected)
			count++
		}
	}
	if count == 0 || err != nil {
		return sigma, err
	}
	if !rule.perFeature {
		pool(observed)
		pool(expected)
	}
	next, change := make([]float64, len(sigma)), 0.0
	for j, s := range sigma {
		next[j] = max(s*math.Sqrt(max(observed[j], 0)/max(expected[j], count/4)), s/3, rule.guess[j]/30)
		if expected[j] > mostlyGaps*count {
			next[j] = max(next[j], s)
		}
		if rule.atRest {
			next[j] = max(next[j], rule.guess[j])
		}
		change = max(change, math.Abs(math.Log(next[j]/s)))
	}
	// The threshold rises with the rounds, so that an estimate that wavers cannot keep the fit from settling.
	if !(change > 0.02*(1+float64(r.number)/10)) {
		return sigma, nil
	}
	return next, nil
}
