package scene

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
)

// MostResponses is how many pairs of a group and an input are drawn.
const MostResponses = 8

// Response is a dose response, as it is drawn.
type Response struct {
	eval.Response
	Across Feature
	Ticks  []Tick // of a logarithmic axis; nil for one that has the doses themselves
}

// Tick is a label at a place on an axis.
type Tick struct {
	At   float64 `json:"at"`
	Text string  `json:"text"`
}

// Responses returns the first few of a model's, and the number of all. Without features or times, it takes the usual ones.
func Responses(ctx context.Context, m *sb.Model, heldOut Sample, features []int, times []float64) (drawn []Response, all int, err error) {
	opts := eval.ResponseOptions{Features: features, Times: times, Most: MostResponses}
	for _, c := range heldOut {
		if c.Summary != nil {
			opts.HeldOut = append(opts.HeldOut, *c.Summary)
		}
	}
	responses, err := eval.Responses(ctx, m, opts)
	for _, r := range responses[:min(len(responses), MostResponses)] {
		drawn = append(drawn, newResponse(r))
	}
	return drawn, len(responses), err
}

func newResponse(own eval.Response) Response {
	const leastGap = 0.11 // between two labels, as a share of the axis
	r := Response{Response: own}
	var doses []float64
	for _, at := range r.Times {
		for _, o := range at.Observed {
			doses = append(doses, o.Dose)
		}
	}
	slices.Sort(doses)
	if !r.Log {
		r.Across = Spanning(r.Input, slices.Concat(doses, r.Times[0].Doses))
		return r
	}
	r.Across = Spanning("", []float64{0, 1})
	r.Across.Name = Short(r.Input) + " (log scale)"
	for _, dose := range doses {
		if last := len(r.Ticks) - 1; last < 0 || r.Place(dose) > r.Ticks[last].At+leastGap {
			r.Ticks = append(r.Ticks, Tick{r.Place(dose), doseLabel(dose)})
		}
	}
	return r
}

func doseLabel(dose float64) string { return strconv.FormatFloat(dose, 'g', 5, 64) }

// Title names the group and the values of any other inputs, or is "" if there are none.
func (r Response) Title() string {
	var words []string
	if r.Group != "" {
		words = append(words, Short(r.Group))
	}
	for _, name := range slices.Sorted(maps.Keys(r.Others)) {
		words = append(words, Short(name)+" = "+doseLabel(r.Others[name]))
	}
	return strings.Join(words, ", ")
}

// Up returns the axis of a feature, with room for all the response's times.
func (r Response) Up(feature int) Feature {
	var values []float64
	for _, at := range r.Times {
		shapes := r.Shapes(at, feature)
		for _, point := range slices.Concat(shapes.Curve, shapes.Band, slices.Concat(shapes.Bars[0]...), slices.Concat(shapes.Bars[1]...)) {
			values = append(values, point[1])
		}
	}
	return Spanning("mean "+r.Features[feature], values)
}

// At returns where a dose lies on the axis Across.
func (r Response) At(dose float64) float64 {
	if r.Log {
		return r.Place(dose)
	}
	return dose
}

// ResponseShapes are those of one feature at one time. The dots and their bars are those of fitted snapshots, and then of held-out ones.
type ResponseShapes struct {
	Curve, Band Line
	Dots        [2]Line
	Bars        [2][]Line
}

// Shapes lays out a feature at one of the response's times.
func (r Response) Shapes(at eval.ResponseAt, feature int) (s ResponseShapes) {
	point := func(dose, value float64) [2]float64 { return [2]float64{r.At(dose), value} }
	band := at.Bands[feature]
	for i, dose := range at.Doses {
		if s.Curve = append(s.Curve, point(dose, band.Mean[i])); band.Low != nil {
			s.Band = slices.Concat(Line{point(dose, band.Low[i])}, s.Band, Line{point(dose, band.High[i])})
		}
	}
	for _, o := range at.Observed {
		kind, mean, reach := 0, o.Mean[feature], o.StandardError[feature]
		if o.HeldOut {
			kind = 1
		}
		s.Dots[kind] = append(s.Dots[kind], point(o.Dose, mean))
		s.Bars[kind] = append(s.Bars[kind], Line{point(o.Dose, mean-reach), point(o.Dose, mean+reach)})
	}
	return s
}

// HasBand reports whether the curves have one.
func (r Response) HasBand() bool { return r.Times[0].Bands[0].Low != nil }

// HasHeldOut reports whether any of the dots is of a held-out snapshot.
func (r Response) HasHeldOut() bool {
	return slices.ContainsFunc(r.Times, func(at eval.ResponseAt) bool {
		return slices.ContainsFunc(at.Observed, func(o eval.ObservedDose) bool { return o.HeldOut })
	})
}

// Caption says what the line, the band and the dots are.
func (r Response) Caption() string {
	line := "The line is the mean that the fitted law predicts at each dose."
	band := fmt.Sprintf("The band is a %g%% interval for that mean, and not for individuals. ", 100*eval.ResponseLevel)
	switch {
	case r.PredictedBy == eval.ByInterpolation:
		line = "No mechanism that reads the dose was fitted, so the line is the mean that is interpolated between the doses seen at this time."
		band += "It covers their sampling error and batch effects, and how far the curve may bend between them, as judged by leaving out each dose in turn."
	case !r.HasBand():
		band = "It has no band, because the parameters have no standard errors; for those, fit with --estimator moments."
	case r.Widened:
		band += "It covers the errors of the parameters and of the first snapshot. The law misses some observed means by more than their errors, " +
			"so the band is widened by its typical miss, and may still be too narrow where the law is worst."
	default:
		band += "It covers the errors of the parameters and of the first snapshot, and holds only if the law is right."
	}
	return line + " " + band + " The dots are observed means, with one standard error each way from sampling and any batch effects."
}
