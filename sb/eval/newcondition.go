package eval

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/dose"
)

// Method is how a condition that a model was not fitted to is predicted.
type Method string

// The methods.
const (
	ByLaw           Method = "law"           // a mechanism is simulated at the condition's inputs
	ByInterpolation Method = "interpolation" // between the snapshots of the fitted doses
	// BySharedLaw is for a condition that has no doses to stand between: a mere name, or a dose of a drug that was not fitted. The law
	// that the fitted conditions share carries its own first snapshot on.
	BySharedLaw Method = "shared law"
	// ByKnockout is for a condition that lacks some genes. The law of its control runs with those held at zero.
	ByKnockout Method = "knockout"
)

// doseMethod returns how the model predicts a dose of one of its own groups.
func doseMethod(m *sb.Model) Method {
	if dose.ByLaw(m) {
		return ByLaw
	}
	return ByInterpolation
}

// NewCondition is what a Score adds for a snapshot of a condition that the model was not fitted to.
type NewCondition struct {
	PredictedBy Method `json:"predicted_by"`
	// Start says that the prediction begins at this time. The score then shows no effect of the condition, and no mean counts it.
	Start bool `json:"start,omitempty"`
	// Extrapolates has a clause for each input that lies outside the range of the fitted ones.
	Extrapolates []string `json:"extrapolates,omitempty"`
	// Neighbours is nil if no fitted dose of the condition's group has a snapshot at this time.
	*Neighbours
	// Zeroed is nil except for a knock-out whose control has a snapshot at this time.
	*Zeroed
}

// Neighbours are the fitted conditions whose doses lie closest around a new one, among those with a snapshot at the same time.
type Neighbours struct {
	Names []string `json:"neighbours"` // from the nearest
	DoseBaselines
}

// DoseBaselines are the distances to a snapshot from the nearest dose's, and from the mean of the neighbours' quantiles. Both take the
// fitted observations as they are, and so are to be compared with AsMeasured.
type DoseBaselines struct {
	NearestW2        float64 `json:"nearest_w2"`
	NearestEnergy    float64 `json:"nearest_energy"`
	NeighboursW2     float64 `json:"neighbours_w2"`
	NeighboursEnergy float64 `json:"neighbours_energy"`
}

func isFitted(fitted *datasets.Data, condition string) bool {
	return len(fitted.Under(condition).Snapshots) > 0
}

// checkFitted reports a snapshot of a condition that is not among the fitted ones.
func checkFitted(fitted *datasets.Data, s datasets.Snapshot) error {
	if isFitted(fitted, s.Condition) {
		return nil
	}
	return fmt.Errorf("a snapshot to score has the condition %q, but the fitted ones have %.200s; leave it out, or fit with its first snapshot",
		s.Condition, cmp.Or(strings.Join(fitted.Conditions(), ", "), "none"))
}

// predictNew returns a cloud for each snapshot of one condition that the model was not fitted to.
func predictNew(ctx context.Context, m *sb.Model, series *datasets.Data, most int, seed uint64) ([]prediction, error) {
	first := series.Snapshots[0]
	if first.Condition == "" || m.Data.Conditions() == nil {
		return nil, checkFitted(m.Data, first)
	}
	about, times, treatment := NewCondition{PredictedBy: BySharedLaw}, series.Times(), dose.Of(first)
	if len(first.Knockouts) > 0 && treatment.Check(m.Data) != nil { // otherwise it is another dose for a knock-out that was fitted
		return predictKnockout(ctx, m, series, most, seed)
	}
	start, ofGroup := first.Time, func(s datasets.Snapshot) bool { return first.Group == "" || s.Group == first.Group }
	if m.Data.InputNames() != nil && slices.ContainsFunc(m.Data.Snapshots, ofGroup) {
		about.PredictedBy, start = doseMethod(m), slices.Min(m.Data.Times())
	}
	if snap(m.Data, times[len(times)-1]) <= snap(m.Data, start) {
		return nil, errOnlyStart(about.PredictedBy, first.Condition, start)
	}
	var clouds []*mat.Dense
	var err error
	if about.PredictedBy == BySharedLaw {
		clouds, err = bySharedLaw(ctx, m, first, times, most, seed)
	} else if clouds, err = dose.Population(ctx, m, treatment, times, most, seed); err == nil {
		about.Extrapolates = treatment.Extrapolates(m.Data)
	}
	if err != nil {
		return nil, fmt.Errorf("the condition %q was not fitted, and cannot be predicted: %w", first.Condition, err)
	}
	predictions := make([]prediction, len(clouds))
	for k, points := range clouds {
		about.Start = snap(m.Data, times[k]) == snap(m.Data, start)
		predictions[k] = prediction{points: points, through: points.RawMatrix().Rows, unfitted: new(about)}
	}
	return predictions, nil
}

func errOnlyStart(method Method, condition string, start float64) error {
	if method == BySharedLaw {
		return fmt.Errorf("the condition %q was not fitted and has no fitted doses to stand between, so it is predicted from its own first "+
			"snapshot, but it has only one; add a second, or leave it out", condition)
	}
	return fmt.Errorf("the condition %q has no snapshot after the first fitted time, %g, so it shows no effect to predict; "+
		"add a later one, or leave it out", condition, start)
}

// snap returns the fitted time that equals t but for rounding, or else t.
func snap(fitted *datasets.Data, t float64) float64 {
	times := fitted.DistinctTimes()
	if i := timeword.Nearest(times, t); i >= 0 {
		return times[i]
	}
	return t
}

// bySharedLaw carries a snapshot on to the times, of which its own is the first.
func bySharedLaw(ctx context.Context, m *sb.Model, first datasets.Snapshot, times []float64, most int, seed uint64) (clouds []*mat.Dense, err error) {
	states := first.With(cloud.Representative(first.Points, first.Weights, most, rand.New(rand.NewPCG(seed, 0))))
	if len(m.Variables()) > m.Data.Dim() {
		if states.Points, err = withHidden(ctx, m, states, seed); err != nil {
			return nil, err
		}
	}
	states.Condition = ""
	alone, err := m.Through(ctx, first.Condition, &datasets.Data{Features: m.Variables(), Snapshots: []datasets.Snapshot{states}})
	if err != nil {
		return nil, err
	}
	paths, err := alone.Sample(ctx, slices.Repeat(alone.Data.Snapshots, max(1, most/states.Len())), times, seed)
	if err != nil {
		return nil, err
	}
	for k := range times {
		clouds = append(clouds, cloud.Leading(paths.Cloud(k), m.Data.Dim()))
	}
	return clouds, nil
}

// withHidden gives the points of a snapshot the hidden variables that they would have in the first fitted condition that spans its time.
func withHidden(ctx context.Context, m *sb.Model, s datasets.Snapshot, seed uint64) (*mat.Dense, error) {
	s.Time = snap(m.Data, s.Time)
	for _, series := range m.Data.Series() {
		if times := series.Times(); times[0] <= s.Time && s.Time <= times[len(times)-1] {
			s.Condition = series.Snapshots[0].Condition
			paths, err := m.Sample(ctx, []datasets.Snapshot{s}, []float64{s.Time}, seed)
			if err != nil {
				return nil, err
			}
			return paths.First(), nil
		}
	}
	return nil, fmt.Errorf("its hidden variables are not known at its first time, %g, which no fitted condition spans; "+
		"give it a snapshot at a fitted time", s.Time)
}

// scoreNeighbours measures the two baselines of a new dose against its observed points. It returns nil if no dose was fitted at that time.
func scoreNeighbours(ctx context.Context, fitted *datasets.Data, s datasets.Snapshot, observed *mat.Dense, seed uint64) (*Neighbours, error) {
	around, err := dose.Of(s).Neighbours(fitted, snap(fitted, s.Time))
	if err != nil || len(around) == 0 {
		return nil, err
	}
	n, rng := &Neighbours{}, rand.New(rand.NewPCG(seed, 0))
	for _, neighbour := range around {
		n.Names = append(n.Names, fitted.Snapshots[neighbour.Snapshot].Condition)
	}
	nearest := fitted.Snapshots[around[0].Snapshot]
	n.NearestW2, n.NearestEnergy, err = w2AndEnergy(ctx, cloud.Representative(nearest.Points, nearest.Weights, MostPoints, rng), observed)
	n.NeighboursW2, n.NeighboursEnergy = n.NearestW2, n.NearestEnergy
	if len(around) > 1 && err == nil {
		n.NeighboursW2, n.NeighboursEnergy, err = w2AndEnergy(ctx, dose.MeanQuantiles(fitted, around, MostPoints, rng), observed)
	}
	return n, err
}
