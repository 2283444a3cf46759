package sampling

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/cluster"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// sample is some particles of a snapshot, in their groups.
type sample struct {
	Grouping
	points            *mat.Dense // in the units
	groups            []int
	masses, logMasses []float64 // they give each group its share of the whole snapshot
	logGrowth         []float64 // of each mass, up to the next snapshot
	shares            []float64 // of each group, as observed
	logs              []float64 // of each group's weight
	size              float64   // Kish's effective number of particles in the whole snapshot
}

// newSample takes the time to the next snapshot. Its random numbers are fixed, so that the groups do not change with a fit's seed.
func newSample(whole datasets.Snapshot, gap float64, units []float64, most int) *sample {
	rng := rand.New(rand.NewPCG(0, 0))
	rows, all := cloud.Even(whole.Points, most, rng), whole.Shares()
	picked := whole.Pick(rows)
	s := &sample{
		Grouping: Grouping{Time: whole.Time, Condition: whole.Condition, Units: units},
		points:   cloud.InUnits(picked.Points, units), masses: picked.Shares(), logGrowth: make([]float64, len(rows)), size: 1 / vec.Dot(all, all),
	}
	if picked.Growth != nil {
		vec.Affine(s.logGrowth, picked.Growth, gap, 0)
	}
	centres, groups := cluster.Separate(s.points, max(1, min(len(rows)/tuned.GroupPartSize, tuned.GroupParts)), rng)
	s.Centres, s.Groups = slices.Collect(slices.Chunk(cloud.Flat(centres), len(units))), groups
	count := s.dropEmptyGroups(picked.Points)
	s.groups = s.Assign(picked.Points)
	s.shares, s.logs = sumByGroup(all, s.Assign(whole.Points), count), make([]float64, count)
	own := sumByGroup(s.masses, s.groups, count)
	for i, group := range s.groups {
		s.masses[i] *= s.shares[group] / own[group]
		s.logMasses = append(s.logMasses, math.Log(s.masses[i]))
	}
	return s
}

// dropEmptyGroups removes any group whose points all lie nearer to other centres, and returns the number left.
func (s *sample) dropEmptyGroups(points *mat.Dense) int {
	used := slices.Compact(slices.Sorted(slices.Values(s.Assign(points))))
	centres, groups := s.Centres, s.Groups
	s.Centres, s.Groups = nil, nil
	for c, group := range groups {
		if place, ok := slices.BinarySearch(used, group); ok {
			s.Centres, s.Groups = append(s.Centres, centres[c]), append(s.Groups, place)
		}
	}
	return len(used)
}

func sumByGroup(values []float64, groups []int, count int) []float64 {
	sums := make([]float64, count)
	for i, group := range groups {
		sums[group] += values[i]
	}
	return sums
}

// groupMeans returns the mean of a value of the points in each group.
func (s *sample) groupMeans(values []float64) []float64 {
	means := make([]float64, len(s.shares))
	for i, group := range s.groups {
		means[group] += values[i] * s.masses[i] / s.shares[group]
	}
	return means
}

// groupSquares returns the mean over the snapshot of the squared length of its group's mean row.
func (s *sample) groupSquares(rows *mat.Dense) (total float64) {
	for j := range rows.RawMatrix().Cols {
		for group, mean := range s.groupMeans(mat.Col(nil, j, rows)) {
			total += s.shares[group] * mean * mean
		}
	}
	return total
}

// setLogWeights takes those of the groups up to a constant, and keeps the mass at one.
func (s *sample) setLogWeights(logs []float64) {
	const faintest = -5 // a lower one would change no plan, and would let one outlier dominate the variance
	for group, log := range logs {
		s.logs[group] = log + math.Log(s.shares[group])
	}
	total := floats.LogSumExp(s.logs)
	for group, log := range logs {
		s.logs[group] = max(log-total, faintest)
	}
}

// logWeights returns that of each point.
func (s *sample) logWeights() []float64 {
	logs := make([]float64, len(s.groups))
	for i, group := range s.groups {
		logs[i] = s.logs[group]
	}
	return logs
}

// variance is that of the log weights over the snapshot.
func (s *sample) variance() float64 { return stat.PopVariance(s.logs, s.shares) }

// deviance is the likelihood-ratio statistic of the counts, against the weighted shares.
func (s *sample) deviance() float64 { return -2 * s.size * vec.Dot(s.shares, s.logs) }

// freedom is the number of shares that can vary.
func (s *sample) freedom() float64 { return float64(len(s.shares) - 1) }
