package sb

import (
	"math/rand/v2"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// Noise is a source of random numbers, and not the size of the noise, which is Sigma. It is a seed held as a value,
// so the same Noise always gives the same numbers. Each row of a batch has its own stream, so rows can be drawn
// in any order and on any thread.
type Noise struct {
	Seed uint64
	// Paired makes rows 2i and 2i+1 an antithetic pair, with equal uniform and opposite normal numbers.
	Paired bool
}

// purpose is a use of a fit's seed. Each gets the same numbers in every round, so that the objective changes only
// with the reference. The values are part of the run format.
type purpose int

const (
	forFamily purpose = iota
	forSolver
	forPoints
	forPaths
	forTraining
	forSupport
	forSigma
	forStarts
	forInformation
	forWeights
	forMeans
	forMatch
	forCheck
	forTrials
	forStates
	forTransitions
	forLinks
)

func noiseFor(seed uint64, use purpose) Noise { return Noise{Seed: seed}.Split(int(use)) }

// Split returns an independent Noise for each label.
func (n Noise) Split(label int) Noise {
	// The finaliser of SplitMix64, under which neighbouring seeds and labels part ways.
	z := n.Seed + 0x9e3779b97f4a7c15*uint64(2*label+1)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	n.Seed = z ^ z>>31
	return n
}

// Rand returns a generator, for any other use.
func (n Noise) Rand() *rand.Rand { return n.stream(-1) }

// each returns the generator of one of several things, such as snapshots.
func (n Noise) each(label int) *rand.Rand { return n.Split(label).Rand() }

func (n Noise) stream(label int) *rand.Rand {
	return rand.New(rand.NewPCG(n.Split(-1).Seed, n.Split(-2).Split(label).Seed))
}

// Normals fills dst with a row's standard normal numbers.
func (n Noise) Normals(dst []float64, row int) {
	sign := 1.0
	if n.Paired {
		row, sign = row/2, float64(1-2*(row%2))
	}
	rng := n.stream(row)
	for i := range dst {
		dst[i] = sign * rng.NormFloat64()
	}
}

// drive sets the later points of some paths to their rows' Normals. The first path must begin a pair.
func (n Noise) drive(paths *Paths, lo, hi int) {
	for i := lo; i < hi; i++ {
		if later := paths.Path(i)[paths.Dim:]; n.Paired && i%2 == 1 {
			vec.Affine(later, paths.Path(i - 1)[paths.Dim:], -1, 0)
		} else {
			n.Normals(later, i)
		}
	}
}

// Uniforms returns a number in [0, 1) for each row. Each is uniform, and together they are
// stratified, so that a batch covers a distribution more evenly than independent draws would.
func (n Noise) Uniforms(rows int) []float64 {
	copies := 1
	if n.Paired {
		copies = 2
	}
	rng, strata := n.stream(-2), (rows+copies-1)/copies
	out := make([]float64, 0, strata*copies)
	for _, stratum := range rng.Perm(strata) {
		u := min((float64(stratum)+rng.Float64())/float64(strata), 1-0x1p-53)
		for range copies {
			out = append(out, u)
		}
	}
	return out[:rows]
}
