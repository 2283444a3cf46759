package chain

import (
	"cmp"
	"math"
	"slices"

	"github.com/sbirr/sbirr/families/internal/match"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/train"
)

// unknowns says which Values are fitted besides the law's parameters, and what is guessed of all.
type unknowns struct {
	guess                     Values    // the centres of the priors
	sigmas                    []int     // the features whose σ is fitted
	hiddenSigmas              []int     // and the hidden variables. Their units are unknown, so they never share one.
	errors                    bool      // those of the measurements are fitted
	pooledSigma, pooledErrors bool      // all features have one
	widths                    []float64 // of the first snapshot, in each condition and feature
	// Where errors hide most of a width, these narrow the priors; see temper. Each is zero, or a deviation.
	narrowStart []float64 // for each of the widths
	narrowSigma float64
}

// unknown is one element of θ after the law's parameters.
type unknown struct {
	in               func(Values) []float64
	at               []int   // the places there that all have its value
	unit             float64 // or zero for a size, which is fitted as its logarithm
	owner            int     // see match.Law
	isSigma, isError bool
	narrow           float64 // if not zero, the deviation of its prior
}

// parameters returns how many elements of θ are the law's own parameters. They come first.
func (u unknowns) parameters() int { return len(train.Pack(u.guess.Params)) }

// list returns the other elements of θ, in order.
func (u unknowns) list() (all []unknown) {
	sizes := func(in func(Values) []float64, places []int, pooled bool) {
		if pooled && len(places) > 0 {
			all = append(all, unknown{in: in, at: places, owner: -1})
		}
		for i := 0; i < len(places) && !pooled; i++ {
			all = append(all, unknown{in: in, at: places[i : i+1], owner: -1})
		}
	}
	sizes(func(v Values) []float64 { return v.Sigma }, u.sigmas, u.pooledSigma)
	for i := range all {
		all[i].narrow = u.narrowSigma
	}
	sizes(func(v Values) []float64 { return v.Sigma }, u.hiddenSigmas, false)
	for i := range all {
		all[i].isSigma = true
	}
	sizes(func(v Values) []float64 { return v.HiddenSpread }, positive(u.guess.HiddenSpread), false)
	if u.errors {
		first := len(all)
		sizes(func(v Values) []float64 { return v.Errors }, positive(u.guess.Errors), u.pooledErrors)
		for i := first; i < len(all); i++ {
			all[i].isError = true
		}
	}
	for k := range u.guess.Skews {
		all = append(all, unknown{in: func(v Values) []float64 { return v.Skews }, at: []int{k}, unit: 1, owner: -1, narrow: tuned.SkewPrior})
	}
	for c, start := range u.guess.Starts {
		dim := len(start.Mean)
		for j, width := range u.widths[c*dim:][:dim] {
			if width == 0 { // all particles start alike
				continue
			}
			all = append(all, unknown{in: func(v Values) []float64 { return v.Starts[c].Mean }, at: []int{j}, unit: width, owner: c})
			for k := range j + 1 {
				all = append(all, unknown{in: func(v Values) []float64 { return v.Starts[c].Factor }, at: []int{j*dim + k}, unit: width, owner: c})
				if u.narrowStart != nil {
					all[len(all)-1].narrow = u.narrowStart[c*dim+j] / width
				}
			}
		}
	}
	return all
}

// positive returns the places of the sizes that are not zero.
func positive(sizes []float64) (places []int) {
	for j, size := range sizes {
		if size > 0 {
			places = append(places, j)
		}
	}
	return places
}

func (u unknowns) pack(v Values) []float64 {
	theta := train.Pack(v.Params)
	for _, one := range u.list() {
		mean := 0.0
		for _, j := range one.at {
			if one.unit == 0 {
				mean += math.Log(max(one.in(v)[j], 1e-6*one.in(u.guess)[j])) / float64(len(one.at))
			} else {
				mean += one.in(v)[j] / one.unit
			}
		}
		theta = append(theta, mean)
	}
	return theta
}

func (u unknowns) unpack(theta []float64) Values {
	v := u.guess.clone()
	train.Unpack(v.Params, theta)
	others := theta[u.parameters():]
	for i, one := range u.list() {
		packed := others[i]
		for _, j := range one.at {
			if one.in(v)[j] = packed * one.unit; one.unit == 0 {
				one.in(v)[j] = math.Exp(packed)
			}
		}
	}
	return v
}

// law returns the unknowns as matching sees them, with a prior of the given deviation on each packed parameter.
func (u unknowns) law(process func(Values) match.Process, deviation float64) match.Law {
	free := u.parameters()
	law := match.Law{
		Process: func(theta []float64) match.Process { return process(u.unpack(theta)) }, Centre: u.pack(u.guess),
		Deviation: slices.Repeat([]float64{deviation}, free), Owners: slices.Repeat([]int{-1}, free),
	}
	for _, one := range u.list() {
		own := float64(tuned.InitialPrior)
		if one.unit == 0 {
			own = tuned.LogSizePrior
		}
		law.Deviation, law.Owners = append(law.Deviation, cmp.Or(one.narrow, own)), append(law.Owners, one.owner)
	}
	return law
}
