package eval_test

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb/eval"
)

// coverage returns the share of a response's points at which the band holds the study's true mean, and the band's mean half width.
func coverage(s induction, r eval.Response) (share, halfWidth float64) {
	count := 0.0
	for _, at := range r.Times {
		for i, dose := range at.Doses {
			band := at.Bands[0]
			if truth := s.mean(dose, at.Time); band.Low[i] <= truth && truth <= band.High[i] {
				share++
			}
			halfWidth, count = halfWidth+(band.High[i]-band.Low[i])/2, count+1
		}
	}
	return share / count, halfWidth / count
}

// With -repeats, each study is run so many times.
func TestTheBandOfAResponseHoldsTheTrueMean(t *testing.T) {
	for _, c := range []struct {
		name, law          string
		hill, gain, widest float64
		doses, times       []float64
		repeats            int
		widened            bool
	}{
		{name: "the true law", law: inductionLaw, hill: 1, widest: 0.06, repeats: 2},
		{name: "the true law with batch effects", law: inductionLaw, hill: 1, gain: 0.05, widest: 0.25},
		{name: "a wrong law", law: inductionLaw, hill: 3, widest: 0.7, repeats: 1, widened: true},
		{name: "interpolation", hill: 1, widest: 0.15, repeats: 6},
		{name: "interpolation with batch effects", hill: 1, gain: 0.05, widest: 0.4, repeats: 6},
		{name: "interpolation of a switch", hill: 4, doses: []float64{0, 0.2, 0.6, 2, 6, 20}, widest: 0.45, repeats: 2},
		{name: "interpolation at one time", hill: 1, gain: 0.05, times: []float64{0, 4}, widest: 0.6, repeats: 6},
		{name: "interpolation of three doses", hill: 1, doses: []float64{0.1, 3, 100}, widest: 0.6, repeats: 2},
		{name: "interpolation of two doses", hill: 1, doses: []float64{0.3, 30}, widest: 1.2, repeats: 2},
	} {
		count := cmp.Or(*repeats, c.repeats)
		if count == 0 {
			continue
		}
		t.Run(c.name, func(t *testing.T) {
			study := fiveDoses
			if study.hill, study.gain = c.hill, c.gain; c.doses != nil {
				study.doses = c.doses
			}
			if c.times != nil {
				study.times = c.times
			}
			var held, width, widened float64
			for seed := range uint64(count) {
				r := testkit.Must(eval.Responses(t.Context(), fitLaw(t, study.observe(seed), c.law), eval.ResponseOptions{}))(t)[0]
				share, halfWidth := coverage(study, r)
				if held, width = held+share/float64(count), width+halfWidth/float64(count); r.Widened {
					widened++
				}
			}
			t.Logf("the band holds %.0f%% of the means, with a half width of %.3f; it is widened in %g of %d", 100*held, width, widened, count)
			if held < 0.75 || width > c.widest || (widened > float64(count)/2) != c.widened {
				t.Error("the band holds too few, is too wide, or is wrongly widened")
			}
		})
	}
}

func TestAResponseListsHeldOutDosesAndStartsAtItsClearestTime(t *testing.T) {
	study := fiveDoses
	study.doses = []float64{0, 0.1, 1, 10, 100}
	data, _ := partition(study.observe(1), func(s datasets.Snapshot) bool { return s.Condition == "100" && s.Time == 4 })
	kept, heldOut := partition(data, ofDose("1"))
	var opts eval.ResponseOptions
	for _, s := range heldOut.Snapshots {
		opts.HeldOut = append(opts.HeldOut, eval.MeanOf(s))
	}
	r := testkit.Must(eval.Responses(t.Context(), fitLaw(t, kept, ""), opts))(t)[0]
	if at := r.Times[r.Clearest]; len(r.Times) != 3 || at.Time != 2 || !r.Log || r.Place(0) != 0 || r.PredictedBy != eval.ByInterpolation {
		t.Fatalf("got %+v", r)
	}
	if last := r.Times[2]; slices.Max(last.Doses) != 10 {
		t.Errorf("at time 4 the curve runs through %v, beyond the doses that were seen", last.Doses)
	}
	for _, o := range r.Times[r.Clearest].Observed {
		if o.HeldOut != (o.Dose == 1) || math.Abs(o.StandardError[0]*math.Sqrt(60)-0.3) > 0.08 || math.Abs(o.Mean[0]-study.mean(o.Dose, 2)) > 0.15 {
			t.Errorf("got %+v", o)
		}
	}
}

func TestEachGroupAndInputHasItsOwnResponse(t *testing.T) {
	data := &datasets.Data{Features: []string{"x"}}
	for i, c := range []struct {
		group       string
		temperature float64
		doses       []float64
	}{{"", 30, []float64{0}}, {"A", 30, []float64{1, 2}}, {"A", 37, []float64{2}}, {"B", 30, []float64{5}}} {
		for _, s := range (induction{doses: c.doses, times: []float64{0, 1}, hill: 1, particles: 20}).observe(uint64(i)).Snapshots {
			s.Condition, s.Group, s.Inputs["temperature"] = strings.Repeat("'", i)+s.Condition, c.group, c.temperature
			data.Snapshots = append(data.Snapshots, s)
		}
	}
	responses := testkit.Must(eval.Responses(t.Context(), fitLaw(t, data, ""), eval.ResponseOptions{Most: 2}))(t)
	want := []eval.Response{
		{Group: "A", Input: "dose", Others: map[string]float64{"temperature": 30}},
		{Group: "A", Input: "temperature", Others: map[string]float64{"dose": 2}},
		{Group: "B", Input: "dose", Others: map[string]float64{"temperature": 30}},
	}
	if !slices.EqualFunc(responses, want, func(a, b eval.Response) bool {
		return a.Group == b.Group && a.Input == b.Input && maps.Equal(a.Others, b.Others)
	}) {
		t.Fatalf("got %+v", responses)
	}
	if len(responses[0].Times[0].Observed) != 3 || responses[2].Times != nil {
		t.Errorf("the control is not among the doses of A, or B is worked out: %+v", responses)
	}
}

func TestAResponseThatCannotBeGivenIsNamed(t *testing.T) {
	ctx, m := t.Context(), fitLaw(t, fiveDoses.observe(1), "")
	if _, err := eval.Responses(ctx, fitLaw(t, parting(0, 1), ""), eval.ResponseOptions{}); !errors.Is(err, eval.ErrNoResponse) {
		t.Errorf("a model without inputs gives %v", err)
	}
	for want, opts := range map[string]eval.ResponseOptions{
		"at time 3; choose among [1 2 4]":    {Times: []float64{3}},
		"give columns from 0 to 0":           {Features: []int{1}},
		"does not have the model's features": {HeldOut: []eval.SnapshotMean{{}}},
	} {
		if _, err := eval.Responses(ctx, m, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
