package grn

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Study is snapshots made ready for a fit.
type Study struct {
	Scales
	dim    int
	series []series
}

// series is the snapshots of one condition.
type series struct {
	name      string
	arm       int   // the row of its stimulus, or −1
	knockouts []int // the genes that it lacks
	snapshots []snapshot
}

type snapshot struct {
	time     float64
	cells    []float64 // at one depth, from the floors and in the units
	squashed []float64
	weights  []float64 // may be nil
	legs     int       // of the rollout from the snapshot before
}

// NewStudy takes checked data with two times or more, and the row of each condition's stimulus if it has one. It takes the scales from
// the parameters or, if those are nil, from the data.
func NewStudy(data *datasets.Data, arms map[string]int, params autodiff.Params) *Study {
	s, clouds := &Study{dim: data.Dim()}, atOneDepth(data)
	if s.Scales = (Scales{Floor: params.Value(Floor), Unit: params.Value(Unit)}); params == nil {
		s.Scales = scalesOf(data, clouds)
	}
	for _, own := range data.Series() {
		first := own.Snapshots[0]
		next := series{name: first.Condition, arm: -1, knockouts: data.AbsentIn(first).Places}
		if arm, ok := arms[first.Condition]; ok {
			next.arm = arm
		}
		span := own.Snapshots[len(own.Snapshots)-1].Time - first.Time
		for k, seen := range own.Snapshots {
			shot := snapshot{time: seen.Time, cells: s.scaled(clouds[0]), weights: seen.Weights}
			alignBatches(shot.cells, seen.Batches)
			shot.squashed = squashed(shot.cells)
			if clouds = clouds[1:]; k > 0 {
				shot.legs = max(1, int(math.Round(tuned.Legs*(seen.Time-own.Snapshots[k-1].Time)/span)))
			}
			next.snapshots = append(next.snapshots, shot)
		}
		s.series = append(s.series, next)
	}
	return s
}

// fitted returns the series that have a second snapshot.
func (s *Study) fitted() []series {
	return slices.DeleteFunc(slices.Clone(s.series), func(own series) bool { return len(own.snapshots) < 2 })
}

// sample returns the rows of equally weighted cells: the snapshot's own, or a draw with replacement.
func (s snapshot) sample(dim int, resample bool, rng *rand.Rand) []int {
	rows := make([]int, len(s.cells)/dim)
	for i := range rows {
		rows[i] = i
	}
	if s.weights != nil {
		rows = cloud.Weighted(s.weights, len(rows), rng)
	}
	if !resample {
		return rows
	}
	drawn := make([]int, len(rows))
	for i := range drawn {
		drawn[i] = rows[rng.IntN(len(rows))]
	}
	return drawn
}

// samples returns one for each snapshot.
func (s series) samples(dim int, resample bool, rng *rand.Rand) (rows [][]int) {
	for _, shot := range s.snapshots {
		rows = append(rows, shot.sample(dim, resample, rng))
	}
	return rows
}
