package eval

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// ConditionScore sums up the scores of one condition that a model was not fitted to. Its means leave out the start, and are of the
// distances AsMeasured.
type ConditionScore struct {
	Condition    string   `json:"condition"`
	PredictedBy  Method   `json:"predicted_by"`
	Extrapolates []string `json:"extrapolates,omitempty"`
	Snapshots    int      `json:"snapshots"` // how many the means are over
	Distances
	// Compared is nil if none of those snapshots has Neighbours.
	Compared *Compared `json:"beside_neighbours,omitempty"`
	// BesideControl is nil if none has Zeroed.
	BesideControl *BesideControl `json:"beside_control,omitempty"`
	// RelativeError is the mean of that of the Means, for each feature that has one in every snapshot.
	RelativeError map[string]float64 `json:"relative_error,omitempty"`
	// MeanRelativeError is the mean of those, or nil if there are none.
	MeanRelativeError *float64 `json:"mean_relative_error,omitempty"`
}

// Compared is the mean distances of a model and of the baselines of a new dose, over the snapshots that have those.
type Compared struct {
	Snapshots int     `json:"snapshots"`
	W2        float64 `json:"w2"`
	Energy    float64 `json:"energy"`
	DoseBaselines
}

// ByCondition sums up each new condition among some scores, in their order. It returns nil if there is none.
func ByCondition(scores []Score) (all []ConditionScore) {
	var names []string
	rows := map[string][]Score{}
	for _, s := range scores {
		if s.NewCondition == nil || s.Start {
			continue
		}
		if rows[s.Condition] == nil {
			names = append(names, s.Condition)
		}
		rows[s.Condition] = append(rows[s.Condition], s.AsMeasured())
	}
	for _, name := range names {
		own := rows[name]
		c := ConditionScore{
			Condition: name, PredictedBy: own[0].PredictedBy, Extrapolates: own[0].Extrapolates, Snapshots: len(own),
			Compared: BesideNeighbours(own), BesideControl: besideControl(own), RelativeError: relativeErrors(own),
		}
		c.Distances, _ = Mean(own)
		if count := float64(len(c.RelativeError)); count > 0 {
			c.MeanRelativeError = new(0.0)
			for _, feature := range slices.Sorted(maps.Keys(c.RelativeError)) {
				*c.MeanRelativeError += c.RelativeError[feature] / count
			}
		}
		all = append(all, c)
	}
	return all
}

// BesideNeighbours returns the means over those scores that have Neighbours and are no start, or nil if there are none.
func BesideNeighbours(scores []Score) *Compared {
	scores = slices.DeleteFunc(slices.Clone(scores), func(s Score) bool { return s.NewCondition == nil || s.Start || s.Neighbours == nil })
	if len(scores) == 0 {
		return nil
	}
	c, n := &Compared{Snapshots: len(scores)}, float64(len(scores))
	for _, s := range scores {
		c.W2, c.Energy = c.W2+s.AsMeasured().W2/n, c.Energy+s.AsMeasured().Energy/n
		c.NearestW2, c.NearestEnergy = c.NearestW2+s.NearestW2/n, c.NearestEnergy+s.NearestEnergy/n
		c.NeighboursW2, c.NeighboursEnergy = c.NeighboursW2+s.NeighboursW2/n, c.NeighboursEnergy+s.NeighboursEnergy/n
	}
	return c
}

func relativeErrors(scores []Score) map[string]float64 {
	means, counts := map[string]float64{}, map[string]int{}
	for _, s := range scores {
		if s.Means == nil {
			return nil
		}
		for feature, share := range s.RelativeError {
			means[feature] += share / float64(len(scores))
			counts[feature]++
		}
	}
	maps.DeleteFunc(means, func(feature string, _ float64) bool { return counts[feature] < len(scores) })
	return means
}

// Warning says that the condition lies outside the measured range, or returns "" if it does not.
func (c ConditionScore) Warning() string {
	if c.Extrapolates == nil {
		return ""
	}
	consequence := "so nothing has tested the law there"
	if c.PredictedBy == ByInterpolation {
		consequence = "so it is predicted to act as the nearest measured dose does; only equations that read the input can go further"
	}
	return fmt.Sprintf("in the held-out condition %q, %s, %s", c.Condition, strings.Join(c.Extrapolates, " and "), consequence)
}
