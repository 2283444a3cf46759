package projected

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/condition"
	points "github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// Sample is the particles that the tests are taken on.
type Sample struct {
	Dim int
	// Points, Times and Conditions have a row for each particle at which a drift is needed.
	Points, Times, Conditions []float64

	snapshots []snapshot
	intervals []int // the snapshot at which each begins
}

type snapshot struct {
	time            float64
	place           int       // of its condition
	first           int       // of its rows among all
	points, weights []float64 // the weights add up to one
	absent          datasets.Absent
	size            float64 // the effective number of particles
}

// Usable returns, for each condition with two snapshots or more, those that have enough particles to be tested.
func Usable(data *datasets.Data) (series [][]datasets.Snapshot) {
	for _, own := range data.Series() {
		if len(own.Snapshots) > 1 {
			series = append(series, slices.DeleteFunc(slices.Clone(own.Snapshots), func(s datasets.Snapshot) bool {
				return points.Sample{Weights: s.Shares()}.Size() < tuned.ProjectedLeast-0.5
			}))
		}
	}
	return series
}

// NewSample takes checked data, in which some condition has two usable snapshots.
func NewSample(data *datasets.Data, seed uint64) *Sample {
	s, rng, place := &Sample{Dim: data.Dim()}, rand.New(rand.NewPCG(seed, 0)), condition.Shared
	most := max(tuned.ProjectedLeast, tuned.ProjectedParticles/len(data.Snapshots))
	for _, series := range Usable(data) {
		if data.Snapshots[0].Condition != "" {
			place++
		}
		for k := 0; k < len(series) && len(series) > 1; k++ {
			if k > 0 {
				s.intervals = append(s.intervals, len(s.snapshots)-1)
			}
			shares := series[k].Shares()
			rows := slices.DeleteFunc(rng.Perm(len(shares)), func(row int) bool { return shares[row] == 0 })
			s.add(series[k].Pick(rows[:min(most, len(rows))]), place, data.AbsentIn(series[k]))
		}
	}
	s.fillAbsent(rng)
	return s
}

// fillAbsent gives the tests a stand-in for each knocked-out feature, whose projections would otherwise be degenerate. It is a Gaussian trait
// of the particle, as wide as the feature is elsewhere. It has no drift and no noise, and the Points are without it, so the weak form stays exact.
func (s *Sample) fillAbsent(rng *rand.Rand) {
	for j := range s.Dim {
		if !slices.ContainsFunc(s.snapshots, func(own snapshot) bool { return own.absent.Has(j) }) {
			continue
		}
		variance, count := 0.0, 0.0
		for _, own := range s.snapshots {
			if !own.absent.Has(j) {
				variance, count = variance+stat.PopVariance(mat.Col(nil, j, mat.NewDense(len(own.weights), s.Dim, own.points)), own.weights), count+1
			}
		}
		width := cmp.Or(math.Sqrt(variance/max(count, 1)), 1)
		for _, own := range s.snapshots {
			for i := j; i < len(own.points) && own.absent.Has(j); i += s.Dim {
				own.points[i] += width * rng.NormFloat64()
			}
		}
	}
}

// gaps returns the rows of the Points in which features are knocked out.
func (s *Sample) gaps() (gaps []train.Gap) {
	for _, own := range s.snapshots {
		if own.absent.Places != nil {
			gaps = append(gaps, train.Gap{From: own.first, To: own.first + len(own.weights), Targets: own.absent.Places})
		}
	}
	return gaps
}

func (s *Sample) add(some datasets.Snapshot, place int, absent datasets.Absent) {
	own := snapshot{time: some.Time, absent: absent, place: place, first: len(s.Times), points: points.Flat(some.Points), weights: some.Shares()}
	own.size = points.Sample{Weights: own.weights}.Size()
	s.snapshots, s.Points = append(s.snapshots, own), append(s.Points, own.points...)
	s.Times = append(s.Times, slices.Repeat([]float64{some.Time}, some.Len())...)
	s.Conditions = append(s.Conditions, slices.Repeat([]float64{float64(place)}, some.Len())...)
}

// still returns the σ² of each feature under the snapshot's condition. Nil stays nil.
func (s snapshot) still(variances []float64) []float64 {
	if variances == nil {
		return nil
	}
	return s.absent.Still(variances)
}

// gap returns the length of an interval.
func (s *Sample) gap(interval int) float64 {
	k := s.intervals[interval]
	return s.snapshots[k+1].time - s.snapshots[k].time
}

// part returns the particles of each snapshot from one share of them to another. They keep their rows among the Points.
func (s *Sample) part(from, to float64) *Sample {
	part := *s
	part.snapshots = slices.Clone(s.snapshots)
	for k, own := range s.snapshots {
		lo, hi := int(from*float64(len(own.weights))), int(to*float64(len(own.weights)))
		own.first, own.points, own.weights = own.first+lo, own.points[lo*s.Dim:hi*s.Dim], slices.Clone(own.weights[lo:hi])
		vec.Affine(own.weights, own.weights, 1/vec.Sum(own.weights), 0)
		part.snapshots[k] = own
	}
	return &part
}

// typicalSize is the harmonic mean of the snapshots' effective sizes.
func (s *Sample) typicalSize() float64 {
	total := 0.0
	for _, own := range s.snapshots {
		total += 1 / own.size
	}
	return float64(len(s.snapshots)) / total
}
