package run

import (
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/sb/eval"
)

// mixedScores are a held-out time, and a held-out dose with its start, a time that its neighbours have, and one that they lack.
func mixedScores() []eval.HeldOutScore {
	around := &eval.Neighbours{
		Names: []string{"1", "10"}, DoseBaselines: eval.DoseBaselines{NearestW2: 7, NeighboursW2: 6, NearestEnergy: 5, NeighboursEnergy: 4},
	}
	dose := func(time, w2 float64, n *eval.Neighbours) eval.HeldOutScore {
		return eval.HeldOutScore{Score: eval.Score{
			Condition: "3", Time: time, HeldOut: true, Distances: eval.Distances{W2: w2, Energy: w2 / 2},
			NewCondition: &eval.NewCondition{PredictedBy: eval.ByLaw, Start: time == 0, Neighbours: n, Extrapolates: []string{"it is too high"}},
			Means: &eval.Means{
				ObservedMean: map[string]float64{"x": 10}, PredictedMean: map[string]float64{"x": 10 + w2}, RelativeError: map[string]float64{"x": w2 / 10},
			},
		}}
	}
	time := eval.HeldOutScore{Score: eval.Score{Condition: "1", Time: 2, HeldOut: true, Distances: eval.Distances{W2: 8}}, BrownianW2: 9}
	return []eval.HeldOutScore{time, dose(0, 100, around), dose(1, 1, around), dose(2, 3, nil)}
}

func TestAHeldOutDoseStaysOutOfTheMeansOfHeldOutTimes(t *testing.T) {
	var s Summary
	s.SetHeldOut(mixedScores())
	if mean := s.MeanHeldOut(); mean.W2 != 8 || mean.BrownianW2 != 9 || s.HeldOutConditions[0].W2 != 2 {
		t.Errorf("got %+v and %+v", mean, s.HeldOutConditions)
	}
	if len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "it is too high") {
		t.Errorf("the warnings are %q", s.Warnings)
	}
}

func TestTheTableOfAHeldOutDoseInventsNoBaseline(t *testing.T) {
	s := Summary{HeldOut: mixedScores()}
	table := ConditionTables(s.HeldOutScores())[0]
	want := [][]string{
		{"1", "1", "7", "6", "0.5", "5", "4", "between 1 (nearest) and 10"},
		{"2", "3", "-", "-", "1.5", "-", "-", "no fitted dose has this time"},
		{"mean", "1", "7", "6", "0.5", "5", "4", "over the times with neighbours"},
		{"mean", "2", "-", "-", "1", "-", "-", "over all times"},
	}
	if !slices.EqualFunc(table.Distances.Rows, want, slices.Equal) || !slices.Contains(table.Notes, "The predicted means of x are off by 20% on average.") {
		t.Errorf("got %q", table)
	}
}
