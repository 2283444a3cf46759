package fate

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// Level is the confidence level of every Interval.
const Level = 0.9

// Interval is a confidence interval.
type Interval struct{ Low, High float64 }

// joined returns the least interval that holds both.
func (a Interval) joined(b Interval) Interval {
	return Interval{min(a.Low, b.Low), max(a.High, b.High)}
}

// variance is a sum of independent estimates of variance.
type variance struct {
	sum     float64
	squares float64 // of the terms, each over its degrees of freedom
}

func (v *variance) add(term, freedom float64) {
	v.sum += term
	v.squares += term * term / freedom
}

// include adds a part of another variance, towards the mean of several. They stem from the same draws, so the mean gains no freedom.
func (v *variance) include(other variance, part float64) {
	v.sum += part * other.sum
	root := math.Sqrt(v.squares) + part*math.Sqrt(other.squares)
	v.squares = root * root
}

// quantile returns that of Student's t at the Level, with the degrees of freedom of Welch and Satterthwaite.
func (v variance) quantile() float64 {
	if v.squares == 0 {
		return normalQuantile
	}
	return studentQuantile(v.sum * v.sum / v.squares)
}

// reach is the half-width of a symmetric interval.
func (v variance) reach() float64 { return v.quantile() * math.Sqrt(v.sum) }

var normalQuantile = distuv.UnitNormal.Quantile((1 + Level) / 2)

// logQuantiles has the logarithm of Student's quantile at even steps of 1/freedom, from 0 to 1. It is nearly straight, and
// the exact quantile is too slow for every fate of every cell.
var logQuantiles = func() (table [65]float64) {
	table[0] = math.Log(normalQuantile)
	for i := 1; i < len(table); i++ {
		table[i] = math.Log(distuv.StudentsT{Sigma: 1, Nu: float64(len(table)-1) / float64(i)}.Quantile((1 + Level) / 2))
	}
	return table
}()

func studentQuantile(freedom float64) float64 {
	place := float64(len(logQuantiles)-1) / max(freedom, 1)
	below := min(int(place), len(logQuantiles)-2)
	return math.Exp(logQuantiles[below] + (place-float64(below))*(logQuantiles[below+1]-logQuantiles[below]))
}

// spread is the sampling variance of one number, estimated in two ways. A few replicates can agree by chance more closely than their
// cells allow, so an interval holds those of both.
type spread struct {
	cells variance
	// replicates takes the cells for the units only in the snapshots that have no replicates.
	replicates variance
}

// include adds a part of another spread, towards the mean of several.
func (s *spread) include(other spread, part float64) {
	s.cells.include(other.cells, part)
	s.replicates.include(other.replicates, part)
}

// ofMean returns the interval of a mean of so many effective observations, which must be two or more.
func (s spread) ofMean(mean, observations float64) Interval {
	// The Bayesian bootstrap of n observations finds (n − 1)/(n + 1) of the variance of their mean, with n − 1 degrees of freedom.
	cells := s.cells.sum * (observations + 1) / (observations - 1)
	reach := max(max(s.cells.quantile(), studentQuantile(observations-1))*math.Sqrt(cells), s.replicates.reach())
	return Interval{mean - reach, mean + reach}
}

// ofShare returns the interval of a probability that rests on so many effective observations.
func (s spread) ofShare(share, observations float64) Interval {
	share = max(0, min(share, 1))
	unseen := unseenShare(observations)
	return Interval{share * (1 - unseen), share + unseen*(1-share)}.joined(s.cells.wilson(share)).joined(s.replicates.wilson(share))
}

// ofDifference returns the interval of a difference of two probabilities, each of which rests on at least so many observations.
func (s spread) ofDifference(difference, observations float64) Interval {
	reach := max(unseenShare(observations), s.cells.reach(), s.replicates.reach())
	return Interval{max(-1, difference-reach), min(1, difference+reach)}
}

// unseenShare is the upper end of Wilson's interval for an outcome that none of the observations has. No resampling shows such a one.
func unseenShare(observations float64) float64 {
	return 1 / (1 + observations/(normalQuantile*normalQuantile))
}

// wilson returns Wilson's score interval for the binomial sample that has this variance. It is skewed near 0 and 1, and stays between them.
func (v variance) wilson(share float64) Interval {
	reach := v.reach()
	if reach == 0 {
		return Interval{share, share}
	}
	// A share that is nearer to 0 or 1 than its own error would imply a sample of no size.
	typical := max(min(share, 1-share), min(reach, 0.5))
	pull := 1 / (1 + typical*(1-typical)/(reach*reach)) // t²/(n + t²)
	centre, half := share+pull*(0.5-share), math.Sqrt(pull*(1-pull)*share*(1-share)+pull*pull/4)
	return Interval{max(0, min(share, centre-half)), min(1, max(share, centre+half))}
}
