package eval

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/dosage"
	"github.com/sbirr/sbirr/sb"
)

// ResponseLevel is the chance that the band of a Response holds the true mean at a dose.
const ResponseLevel = 0.9

// ErrNoResponse marks a model whose conditions do not show one.
var ErrNoResponse = errors.New("there is no dose response")

// Response is how the means of some features depend on one known input, within one group of conditions.
type Response struct {
	Input, Group string
	Others       map[string]float64 // the values at which any other inputs are held
	PredictedBy  Method             // ByLaw or ByInterpolation
	// Widened says that the law misses the observed means of some feature by more than their errors, and that its band allows for that.
	// Otherwise the band of a law takes it to be right.
	Widened bool
	// Log says that Place is logarithmic in the dose. It is linear close to a dose of zero, so that this has a place too.
	Log      bool
	Features []string
	Times    []ResponseAt
	Clearest int // the one of those at which the most doses were seen and, among such, they differ the most

	scale dosage.Scale
}

// Place returns where a dose lies on the response's axis, from 0 to 1.
func (r *Response) Place(dose float64) float64 { return r.scale.At(dose) }

// ResponseAt is a response at one time.
type ResponseAt struct {
	Time  float64
	Doses []float64 // increasing
	// Bands has one for each feature, with a value for each dose. Low and High are nil for a law that has no standard errors.
	Bands    []Band
	Observed []ObservedDose
}

// ObservedDose is the mean of a snapshot in each feature of a response. Its standard error covers sampling and any batch effects.
type ObservedDose struct {
	Dose                float64
	HeldOut             bool
	Mean, StandardError []float64
}

// ResponseOptions configure Responses. The zero value is valid.
type ResponseOptions struct {
	// HeldOut are snapshots that the model was not fitted to. They are listed beside the fitted ones, and change no prediction.
	HeldOut []SnapshotMean
	// Features are the columns to follow. By default they are the six that respond the most.
	Features []int
	// Times are those of the snapshots to take. By default they are all after the first, or two dozen of those.
	Times []float64
	// Most, if positive, is the number of responses to work out. Any others have only their Input, Group and Others.
	Most int
}

// Responses returns the model's response to each known input, in each group of conditions that varies it. The curve is the mean of what
// package dose predicts, and the band is for that mean, and not for single particles.
//
// The band of a law covers its parameters and its first snapshot. That of an interpolation covers the sampling error and the batch effects
// of the neighbours, and the bend of the curve between them, which is judged by leaving out each dose in turn.
func Responses(ctx context.Context, m *sb.Model, opts ResponseOptions) (responses []Response, err error) {
	if err := opts.check(m); err != nil {
		return nil, err
	}
	all := doseSeriesOf(m, opts.HeldOut)
	if all == nil {
		return nil, fmt.Errorf("%w: no two fitted conditions differ in just one input, at a time after their first", ErrNoResponse)
	}
	for i, s := range all {
		r := Response{Input: s.input, Group: s.treatment.Group, Others: s.others(), PredictedBy: doseMethod(m)}
		if opts.Most <= 0 || i < opts.Most {
			if err := s.fill(ctx, &r, opts); err != nil {
				return nil, fmt.Errorf("the response to %s: %w", s.input, err)
			}
		}
		responses = append(responses, r)
	}
	return responses, nil
}

func (o ResponseOptions) check(m *sb.Model) error {
	dim := m.Data.Dim()
	switch {
	case m.Data.InputNames() == nil:
		return fmt.Errorf("%w: the conditions have no known input, such as a dose", ErrNoResponse)
	case slices.ContainsFunc(o.Features, func(j int) bool { return j < 0 || j >= dim }):
		return fmt.Errorf("the features to follow are %v; give columns from 0 to %d", o.Features, dim-1)
	}
	for _, s := range o.HeldOut {
		lacks := func(name string) bool { _, ok := s.Inputs[name]; return !ok }
		if len(s.Mean) != dim || len(s.Spread) != dim || !(s.Particles > 0 && s.Batches > 0) || slices.ContainsFunc(m.Data.InputNames(), lacks) {
			return fmt.Errorf("the held-out mean at time %g does not have the model's features and inputs; take it from the same data", s.Time)
		}
	}
	return nil
}

// fill works out the curves of a response.
func (s *doseSeries) fill(ctx context.Context, r *Response, opts ResponseOptions) (err error) {
	if s.features = opts.Features; len(s.features) == 0 {
		s.features = s.mostResponsive()
	}
	times, err := s.pickTimes(opts.Times)
	if err != nil {
		return err
	}
	r.scale, r.Log, r.Clearest = s.scale, s.scale.Log, slices.Index(times, s.clearest(times))
	for _, j := range s.features {
		r.Features = append(r.Features, s.model.Data.Names()[j])
	}
	if r.PredictedBy == ByLaw {
		r.Times, r.Widened, err = s.lawCurves(ctx, times)
	} else {
		r.Times, err = s.interpolatedCurves(ctx, times)
	}
	for k := range r.Times {
		for i, seen := range [][]SnapshotMean{s.fitted, s.heldOut} {
			for _, own := range meansAt(seen, r.Times[k].Time) {
				o := ObservedDose{Dose: own.Inputs[s.input], HeldOut: i > 0}
				for _, j := range s.features {
					o.Mean, o.StandardError = append(o.Mean, own.Mean[j]), append(o.StandardError, math.Sqrt(own.variance(j, s.model.BatchEffect)))
				}
				r.Times[k].Observed = append(r.Times[k].Observed, o)
			}
		}
	}
	return err
}

// add appends a mean, and the ends that lie so far from it.
func (b *Band) add(mean, halfWidth float64) {
	b.Mean, b.Low, b.High = append(b.Mean, mean), append(b.Low, mean-halfWidth), append(b.High, mean+halfWidth)
}
