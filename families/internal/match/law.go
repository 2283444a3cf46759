package match

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Law is a drift with parameters θ, which have no constraints, and in which a change of one is a large one.
type Law struct {
	// Fields returns the drift at θ, or nil if that has no value, and the terms in which it is linear, if it has such.
	Fields func(theta []float64) (drift, terms *autodiff.Field)
	// Mixing has a row for each of the first elements of θ, which act through the terms: the coefficient that it gives at each
	// of the Places; see Changes. The slopes for the other elements are taken by differences.
	Mixing [][]float64
	Places []int
	// Process takes the place of both for a series that runs FromStart. Its Drift is nil if θ has no value.
	Process func(theta []float64) Process
	// Owners then has, for each element of θ, the one condition whose start it moves, counted from 0, or else −1.
	Owners []int
	// Identity, if not nil, tells the law from any other of its series. Its improvements are then kept in the context's journal.
	Identity []float64
	// Centre and Deviation are a Gaussian prior on θ. It is meant to be wide, and to decide only what the data leaves open.
	Centre, Deviation []float64
}

// Noise says what is known of σ.
type Noise struct {
	Guess  []float64 // for each feature
	Given  bool      // the guess is σ
	Pooled bool      // all features have one σ
}

// pack returns the free numbers of σ.
func (n Noise) pack(sigma []float64) []float64 {
	logs := make([]float64, len(sigma))
	vec.Log.Apply(logs, sigma)
	switch {
	case n.Given:
		return nil
	case n.Pooled:
		return []float64{vec.Sum(logs) / float64(len(logs))}
	}
	return logs
}

func (n Noise) unpack(logs []float64) []float64 {
	sigma := slices.Clone(n.Guess)
	for j := 0; j < len(sigma) && !n.Given; j++ {
		sigma[j] = math.Exp(logs[j%len(logs)])
	}
	return sigma
}

// slopes turns a row for each feature's σ into one for each free number.
func (n Noise) slopes(each []float64) []float64 {
	length := len(each) / len(n.Guess)
	switch {
	case n.Given:
		return nil
	case n.Pooled:
		sum := make([]float64, length)
		for row := range slices.Chunk(each, length) {
			vec.Add.Apply(sum, sum, row)
		}
		return sum
	}
	return each
}
