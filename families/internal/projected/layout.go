package projected

import "github.com/sbirr/sbirr/internal/tuned"

// A class is the tests of one kind.
type class int

const (
	means class = iota
	widths
	waves
	correlations
	cosines   // the covariance of the even ψ in two directions
	evenCross // E[yⱼ·ψ(yₖ)] for the even ψ
	oddCross  // the same for the odd ψ
	classes
)

// The functions ψ of a pair's higher moments: a cosine and a sine.
const (
	even = iota
	odd
	psis
)

// layout gives the places of a snapshot's tests. Those of each direction come first, and form a group whose errors are correlated. Then come
// those of the pairs, class by class. Each of them is a group of one.
type layout struct {
	dim         int
	frequencies int
}

// own is the number of a direction's tests: its mean, its width, and a sine and a cosine for each frequency.
func (l layout) own() int { return 2 + 2*l.frequencies }

func (l layout) pairs() int { return l.dim * (l.dim - 1) / 2 }

// size is the number of all tests.
func (l layout) size() int { return l.dim*l.own() + l.pairs()*(2+2*psis) }

func (l layout) classOf(test int) class {
	if test < l.dim*l.own() {
		return min(class(test%l.own()), waves)
	}
	place := (test - l.dim*l.own()) / l.pairs()
	return correlations + class(min(place, 1+place/2))
}

// counts returns the number of tests in each class.
func (l layout) counts() byClass {
	dim, pairs := float64(l.dim), float64(l.pairs())
	return byClass{dim, dim, 2 * float64(l.frequencies) * dim, pairs, pairs, 2 * pairs, 2 * pairs}
}

// byClass has a number for each class.
type byClass [classes]float64

// ofShape adds up the classes that are not the means, with the weights that they have in a form.
func (b byClass) ofShape() float64 {
	return b.ofOutline() + (b[cosines]+b[evenCross]+b[oddCross])/tuned.HigherMomentVariance
}

// ofOutline also leaves out the higher moments of pairs, which are many and mostly noise.
func (b byClass) ofOutline() float64 { return b[widths] + b[waves] + b[correlations] }

// eachGroup visits the groups in order: where their tests begin, how many they are, and where their square matrix begins among those of all groups.
func (l layout) eachGroup(visit func(first, count, at int)) {
	for first, at := 0, 0; first < l.size(); {
		count := 1
		if first < l.dim*l.own() {
			count = l.own()
		}
		visit(first, count, at)
		first, at = first+count, at+count*count
	}
}

// squares is the length of the square matrices of all groups.
func (l layout) squares() int { return l.size() + l.dim*l.own()*(l.own()-1) }

// eachPair visits the test of each two directions, among the correlations or the cosines.
func (l layout) eachPair(kind class, visit func(test, j, k int)) {
	test := l.dim*l.own() + l.pairs()*int(kind-correlations)
	for j := range l.dim {
		for k := range j {
			visit(test, j, k)
			test++
		}
	}
}

// eachCross visits the test E[yⱼ·ψ(yₖ)] of one ψ, for each two directions in either order.
func (l layout) eachCross(psi int, visit func(test, j, k int)) {
	test := l.dim*l.own() + l.pairs()*(2+2*psi)
	for j := range l.dim {
		for k := range l.dim {
			if k != j {
				visit(test, j, k)
				test++
			}
		}
	}
}
