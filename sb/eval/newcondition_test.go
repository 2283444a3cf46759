package eval_test

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb/eval"
)

var fiveDoses = induction{doses: []float64{0.1, 0.3, 1, 3, 10}, times: []float64{0, 1, 2, 4}, hill: 1, particles: 60}

func ofDose(name string) func(datasets.Snapshot) bool {
	return func(s datasets.Snapshot) bool { return s.Condition == name }
}

func plainScores(scores []eval.HeldOutScore) (plain []eval.Score) {
	for _, s := range scores {
		plain = append(plain, s.Score)
	}
	return plain
}

func TestAHeldOutDoseIsScoredBesideItsNeighbours(t *testing.T) {
	kept, heldOut := partition(fiveDoses.observe(1), ofDose("3"))
	for equations, method := range map[string]eval.Method{inductionLaw: eval.ByLaw, "": eval.ByInterpolation} {
		scores := plainScores(testkit.Must(eval.HeldOut(t.Context(), fitLaw(t, kept, equations), heldOut))(t))
		off := map[eval.Method]float64{eval.ByLaw: 0.02, eval.ByInterpolation: 0.06}[method] // the curve bends between doses a decade apart
		for k, s := range scores {
			if s.PredictedBy != method || s.IsStart() != (k == 0) || !s.HeldOut || s.Forecast || !slices.Equal(s.Names, []string{"1", "10"}) {
				t.Errorf("%s: at time %g, got %+v with %+v", method, s.Time, s, s.NewCondition)
			}
			if got, want := s.PredictedMean["x"], fiveDoses.mean(3, s.Time); math.Abs(got/want-1) > off {
				t.Errorf("%s: the mean at time %g is %g, and not %g", method, s.Time, got, want)
			}
		}
		c := eval.ByCondition(scores)[0]
		if b := c.Compared; c.Snapshots != 3 || c.Energy > b.NeighboursEnergy || b.NeighboursEnergy > b.NearestEnergy/3 ||
			*c.MeanRelativeError > off || c.Warning() != "" {
			t.Errorf("%s: got %+v beside %+v", method, c, b)
		}
		if mean, _ := eval.Mean(scores); mean != c.Distances || math.Abs(3*mean.W2-scores[1].W2-scores[2].W2-scores[3].W2) > 1e-12 {
			t.Errorf("%s: the mean %+v counts the start", method, mean)
		}
	}
}

func TestHeldOutTimesAndDosesKeepTheirOwnBaselines(t *testing.T) {
	kept, heldOut := partition(fiveDoses.observe(2), func(s datasets.Snapshot) bool { return s.Condition == "1" || s.Time == 2 })
	scores := testkit.Must(eval.HeldOut(t.Context(), fitLaw(t, kept, inductionLaw), heldOut))(t)
	for _, s := range scores {
		text, isDose := string(testkit.Must(json.Marshal(s))(t)), s.Condition == "1"
		if strings.Contains(text, "brownian_w2") == isDose || strings.Contains(text, "nearest_w2") != (isDose && s.Time != 2) {
			t.Errorf("the wrong baselines are in %s", text)
		}
		if !isDose && (s.BrownianW2 > 1 || s.BrownianW2 == 0 || s.StraightW2 == 0) {
			t.Errorf("the baselines are not those of the snapshot: %s", text)
		}
		var read eval.HeldOutScore
		if err := json.Unmarshal([]byte(text), &read); err != nil || !reflect.DeepEqual(read, s) {
			t.Errorf("%s reads back as %+v: %v", text, read, err)
		}
	}
	if c := eval.ByCondition(plainScores(scores)); len(c) != 1 || c[0].Snapshots != 3 || c[0].Compared.Snapshots != 2 {
		t.Errorf("got %+v", c)
	}
}

func TestADoseOutsideTheRangeHasAWarningAndOneNeighbour(t *testing.T) {
	kept, heldOut := partition(fiveDoses.observe(3), ofDose("10"))
	scores := testkit.Must(eval.Against(t.Context(), fitLaw(t, kept, ""), nil, heldOut, 0))(t)
	c := eval.ByCondition(scores)[0]
	if !strings.Contains(c.Warning(), "dose = 10 is outside the measured range, 0.1 to 3") || c.Compared.NearestW2 != c.Compared.NeighboursW2 {
		t.Errorf("got %q and %+v", c.Warning(), c.Compared)
	}
}

func TestAMereNameIsPredictedFromItsOwnFirstSnapshot(t *testing.T) {
	data := &datasets.Data{Features: []string{"x"}}
	for i, name := range []string{"a", "b", "c"} {
		for _, s := range (induction{doses: []float64{1}, times: fiveDoses.times, hill: 1, particles: 60}).observe(uint64(i)).Snapshots {
			data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: s.Time, Points: s.Points, Condition: name})
		}
	}
	kept, heldOut := partition(data, ofDose("c"))
	m := fitLaw(t, kept, "d x/dt = b - g*x")
	c := eval.ByCondition(plainScores(testkit.Must(eval.HeldOut(t.Context(), m, heldOut))(t)))[0]
	if c.PredictedBy != eval.BySharedLaw || c.Compared != nil || c.Snapshots != 3 || *c.MeanRelativeError > 0.03 {
		t.Errorf("got %+v", c)
	}
	heldOut.Snapshots = heldOut.Snapshots[3:]
	if _, err := eval.HeldOut(t.Context(), m, heldOut); err == nil || !strings.Contains(err.Error(), "it has only one; add a second") {
		t.Errorf("a single snapshot gives %v", err)
	}
}

func TestADoseThatCannotBeScoredIsNamed(t *testing.T) {
	kept, heldOut := partition(fiveDoses.observe(4), ofDose("3"))
	m := fitLaw(t, kept, "")
	changed := func(change func(*datasets.Snapshot)) error {
		s := heldOut.Snapshots[1]
		change(&s)
		_, err := eval.HeldOut(t.Context(), m, &datasets.Data{Snapshots: []datasets.Snapshot{s}})
		return err
	}
	_, ofTimes := eval.Previous(t.Context(), kept, heldOut, 0)
	for want, err := range map[string]error{
		"no snapshot after the first fitted time": changed(func(s *datasets.Snapshot) { s.Time = 0 }),
		`the input "dose" needs a finite value`:   changed(func(s *datasets.Snapshot) { s.Inputs = nil }),
		`has the condition ""`:                    changed(func(s *datasets.Snapshot) { s.Condition = "" }),
		`has the condition "3"`:                   ofTimes,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
