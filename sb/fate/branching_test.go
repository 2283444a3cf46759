package fate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// branching is a study whose fates are known in closed form. Each cell is bound for "up" with some probability, and else for "down".
// It starts near zero and moves at a speed of ±1, with noise. Given its place, its past says no more of its fate, so the process is Markov.
// It is also the Schrödinger bridge of Brownian motion between its snapshots.
type branching struct {
	cells  int       // in each snapshot
	shares []float64 // of "up" in each condition
	// replicates is the number of batches in a snapshot, or zero. Each has its own log-odds of "up", with a deviation of scatter.
	replicates int
	scatter    float64
	design     design
}

// design says which snapshots a batch is in.
type design int

const (
	donors   design = iota // all
	cultures               // those of one condition
	dishes                 // one
)

const branchingSigma = 0.7

var branchingTimes = []float64{0.25, 1, 2, 3}

func (b branching) simulate(seed uint64) *datasets.Data {
	rng, data, effects := rand.New(rand.NewPCG(seed, 1)), &datasets.Data{Features: []string{"x"}}, map[string]float64{}
	for c, share := range b.shares {
		for k, time := range branchingTimes {
			s := datasets.Snapshot{Time: time, Points: mat.NewDense(b.cells, 1, nil), Labels: map[string][]string{}}
			if len(b.shares) > 1 {
				s.Condition = fmt.Sprint("c", c)
			}
			for i := range b.cells {
				own := share
				if b.replicates > 0 {
					batch := fmt.Sprint([]int{i % b.replicates, c, k}[:b.design+1])
					if _, ok := effects[batch]; !ok {
						effects[batch] = b.scatter * rng.NormFloat64()
					}
					s.Batches, own = append(s.Batches, batch), logistic(math.Log(share/(1-share))+effects[batch])
				}
				x := branchingSigma*math.Sqrt(time)*rng.NormFloat64() + math.Copysign(time, own-rng.Float64())
				s.Points.Set(i, 0, x)
				s.Labels["type"] = append(s.Labels["type"], map[bool]string{true: "up", false: "down"}[x > 0])
			}
			data.Snapshots = append(data.Snapshots, s)
		}
	}
	return data
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// population is the truth of one condition: the share that is bound for "up" over all possible replicates.
type population float64

func (b branching) population(condition int) population {
	share := b.shares[condition]
	return population(normalMean(func(z float64) float64 { return logistic(math.Log(share/(1-share)) + b.scatter*z) }))
}

// normalMean returns the mean of a function of a standard normal number.
func normalMean(f func(z float64) float64) (mean float64) {
	const steps = 2000
	for i := range steps {
		z := 12 * ((float64(i)+0.5)/steps - 0.5)
		mean += f(z) * distuv.UnitNormal.Prob(z) * 12 / steps
	}
	return mean
}

// mean returns that of a function of a cell's place at one time.
func (p population) mean(time float64, f func(x float64) float64) float64 {
	return normalMean(func(z float64) float64 {
		noise := branchingSigma * math.Sqrt(time) * z
		return float64(p)*f(noise+time) + float64(1-p)*f(noise-time)
	})
}

// up returns the probability that a cell at x is of the type "up" so much later.
func (p population) up(x, later float64) float64 {
	if later == 0 {
		return step(x)
	}
	rises := logistic(math.Log(float64(p/(1-p))) + 2*x/(branchingSigma*branchingSigma))
	noise := distuv.Normal{Sigma: branchingSigma * math.Sqrt(later)}
	return rises*noise.CDF(x+later) + (1-rises)*noise.CDF(x-later)
}

func step(x float64) float64 { return 0.5 + math.Copysign(0.5, x) }

// The search finds a polynomial for this study that passes its test, and from which some particles run off.
func TestTheDefaultTakesAnotherFamilyIfItsLawBlowsUp(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	data := branching{cells: 120, shares: []float64{0.35, 0.55}}.simulate(22)
	m := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Auto{}, Seed: 22}))(t)
	if m.Choice.Family != (families.Blend{}).Name() {
		t.Errorf("the choice is %+v", m.Choice)
	}
}
