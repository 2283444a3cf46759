package weak

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/condition"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Tests is snapshots with their test functions. It does not change, and is safe for concurrent use.
type Tests struct {
	Dim int
	// Points, Times and Conditions have a row for each particle at which a drift is needed.
	Points, Times, Conditions []float64

	snapshots []*snapshot
	runs      [][2]int // ranges of neighbouring snapshots, whose residuals are weighted together
	gap       float64
	widths    []float64 // of each feature within a snapshot
	functions int       // in the group of a feature
	pairs     [][2]int
}

// NewTests takes checked data, the spread of each feature, the pairs of features whose covariance is to be followed, and a budget of particles.
func NewTests(data *datasets.Data, spread []float64, pairs [][2]int, particles int, seed uint64) *Tests {
	const longestRun = 16 // intervals
	t := &Tests{Dim: data.Dim(), gap: data.TypicalGap(), pairs: pairs, widths: make([]float64, data.Dim())}
	rng, most, place := rand.New(rand.NewPCG(seed, 0)), max(tuned.LeastParticles, particles/len(data.Snapshots)), condition.Shared
	for _, series := range data.Series() {
		if len(series.Snapshots) < 2 {
			continue
		} else if series.Snapshots[0].Condition != "" {
			place++
		}
		for k, s := range series.Snapshots {
			if left := len(series.Snapshots) - k; k%longestRun == 0 && left > 1 {
				t.runs = append(t.runs, [2]int{len(t.snapshots), len(t.snapshots) + min(left, longestRun+1)})
			}
			s = s.Pick(cloud.Even(s.Points, most, rng))
			t.snapshots, t.Points = append(t.snapshots, newSnapshot(s, data.AbsentIn(s), len(t.Times))), append(t.Points, cloud.Flat(s.Points)...)
			t.Times = append(t.Times, slices.Repeat([]float64{s.Time}, s.Len())...)
			t.Conditions = append(t.Conditions, slices.Repeat([]float64{float64(place)}, s.Len())...)
		}
	}
	waves := min(max(1, len(t.Times)/len(t.snapshots)/tuned.WaveParticles), tuned.Waves)
	t.functions = 1 + 2*waves
	for j := range t.widths {
		variance := 1e-6 * spread[j] * spread[j]
		showing := slices.DeleteFunc(slices.Clone(t.snapshots), func(s *snapshot) bool { return s.absent.Has(j) })
		for _, s := range showing {
			variance += s.products(s.feature(j))[0] / float64(len(showing))
		}
		t.widths[j] = math.Sqrt(variance)
	}
	for _, s := range t.snapshots {
		for j, width := range t.widths {
			s.addFeature(j, waves, width, spread[j])
		}
		for _, pair := range pairs {
			s.addPair(pair)
		}
	}
	return t
}

// place returns where a group's functions lie among those of a snapshot, and how many it has.
func (t *Tests) place(group int) (at, count int) {
	if group < t.Dim {
		return group * t.functions, t.functions
	}
	return t.Dim*t.functions + group - t.Dim, 1
}

// lacks reports whether a group tests a feature that is knocked out in a snapshot.
func (t *Tests) lacks(s *snapshot, group int) bool {
	if group < t.Dim {
		return s.absent.Has(group)
	}
	return slices.ContainsFunc(t.pairs[group-t.Dim][:], s.absent.Has)
}

// length is the number of a snapshot's functions.
func (t *Tests) length() int { return t.Dim*t.functions + len(t.pairs) }

// rates returns E[f·∇φ] for each snapshot and function, given f at each of the Points.
func (t *Tests) rates(drift []float64) []float64 {
	rates := make([]float64, len(t.snapshots)*t.length())
	for k, s := range t.snapshots {
		n, own := len(s.weights), rates[k*t.length():]
		f := vec.Transposed(drift[s.first*t.Dim:][:n*t.Dim], t.Dim)
		for i := range t.Dim * t.functions {
			own[i] = vec.Dot(s.slopes[i*n:][:n], f[i/t.functions*n:])
		}
		for j := 0; j < t.Dim && t.pairs != nil; j++ {
			vec.Mul.Apply(f[j*n:][:n], f[j*n:], s.weights)
		}
		for i, pair := range t.pairs {
			a, b := pair[0], pair[1]
			own[t.Dim*t.functions+i] = vec.Dot(s.feature(b), f[a*n:])/t.widths[a] + vec.Dot(s.feature(a), f[b*n:])/t.widths[b]
		}
	}
	return rates
}

// pullBack is the transpose of rates.
func (t *Tests) pullBack(drift, rates []float64) {
	for k, s := range t.snapshots {
		n, own := len(s.weights), rates[k*t.length():]
		f := make([]float64, n*t.Dim)
		add := func(j int, scale float64, row []float64) { vec.AddScaled(f[j*n:][:n], f[j*n:], scale, row) }
		for i, pair := range t.pairs {
			for side, j := range pair {
				add(j, own[t.Dim*t.functions+i]/t.widths[j], s.feature(pair[1-side]))
			}
		}
		vec.Mul.Apply(f, f, slices.Repeat(s.weights, t.Dim))
		for i := range t.Dim * t.functions {
			add(i/t.functions, own[i], s.slopes[i*n:])
		}
		vec.Copy(n, t.Dim, vec.Rows(drift[s.first*t.Dim:], t.Dim), vec.Rows(f, n).T())
	}
}
