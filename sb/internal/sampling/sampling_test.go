package sampling_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb/internal/sampling"
)

const particles = 200

var units = []float64{1, 1}

// twoClusters has the given share of each snapshot at x = 10 and the rest at 0, all moved by a function of the time.
func twoClusters(move func(t float64) (x, y float64), shares ...float64) *datasets.Data {
	rng, data := rand.New(rand.NewPCG(1, 0)), &datasets.Data{}
	for k, share := range shares {
		points := mat.NewDense(particles, 2, nil)
		for i := range particles {
			x, y := move(float64(k))
			if float64(i) < share*particles {
				x += 10
			}
			points.SetRow(i, []float64{x + rng.NormFloat64(), y + rng.NormFloat64()})
		}
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: float64(k), Points: points})
	}
	return data
}

func still(float64) (x, y float64) { return 0, 0 }

// weightedShares returns those of the cluster at 10.
func weightedShares(e *sampling.Estimate, data *datasets.Data, observed []float64) (shares []float64) {
	for k, s := range e.Reweigh(data).Snapshots {
		shares = append(shares, mat.Sum(mat.NewVecDense(particles, s.Shares()).SliceVec(0, int(math.Ceil(observed[k]*particles)))))
	}
	return shares
}

// Shares that no flow joins must become one, and the sum of the KL divergences is least at the mean of their log odds.
func TestSeparateGroupsGetTheGeometricMeanOfTheirShares(t *testing.T) {
	observed, logOdds := []float64{0.3, 0.6, 0.15, 0.5, 0.25}, 0.0
	for _, share := range observed {
		logOdds += math.Log(share/(1-share)) / float64(len(observed))
	}
	for name, move := range map[string]func(float64) (x, y float64){"still": still, "moving": func(t float64) (x, y float64) { return 2 * t, -20 * t }} {
		data := twoClusters(move, observed...)
		e := testkit.Must(sampling.Find(t.Context(), data, units))(t)
		for k, share := range weightedShares(e, data, observed) {
			if want := 1 / (1 + math.Exp(-logOdds)); math.Abs(share-want) > 0.04 || !e.Uneven {
				t.Errorf("%s: the share at time %d is %.3g, and not %.3g", name, k, share, want)
			}
		}
		if jump := testkit.Must(sampling.BalancedJump(t.Context(), data, units))(t); jump.From != 1 || math.Abs(jump.Share-0.45) > 0.02 {
			t.Errorf("%s: the largest jump is %+v", name, jump)
		}
	}
}

func TestASteadyChangeIsKeptAndReported(t *testing.T) {
	observed := []float64{0.2, 0.35, 0.5, 0.65, 0.8}
	data := twoClusters(still, observed...)
	e := testkit.Must(sampling.Find(t.Context(), data, units))(t)
	if shares := weightedShares(e, data, observed); shares[4]-shares[0] < 0.45 || e.Jump.Share < 0.1 {
		t.Errorf("the shares become %.2f, with the jump %+v", shares, e.Jump)
	}
}

func TestKnownGrowthIsNotTakenForSampling(t *testing.T) {
	observed := []float64{0.2, 0.5, 0.2, 0.5}
	data := twoClusters(still, observed...)
	for k, rate := range []float64{math.Log(4), -math.Log(4), math.Log(4), 0} {
		count := int(observed[k] * particles)
		data.Snapshots[k].Growth = append(slices.Repeat([]float64{rate}, count), make([]float64, particles-count)...)
	}
	if e := testkit.Must(sampling.Find(t.Context(), data, units))(t); e.Uneven {
		t.Errorf("the shares become %.2f", weightedShares(e, data, observed))
	}
}

func TestARareGroupFromAfarKeepsItsShare(t *testing.T) {
	observed := []float64{0, 0.08, 0.08, 0.08}
	data := twoClusters(still, observed...)
	observed[0] = 0.01                                                                                                                        // any, to be sliced
	if shares := weightedShares(testkit.Must(sampling.Find(t.Context(), data, units))(t), data, observed); math.Abs(shares[3]-0.08) > 0.025 { // it is counted to within 0.02
		t.Errorf("its shares become %.3f", shares[1:])
	}
}

func TestOneCloudHasNoWeightsHoweverItMoves(t *testing.T) {
	data := twoClusters(func(t float64) (x, y float64) { return 3 * math.Sin(t*t), t * t }, 0, 0, 0, 0, 0)
	if e := testkit.Must(sampling.Find(t.Context(), data, units))(t); e != nil {
		t.Errorf("the estimate is %+v", e)
	}
}

func TestDamagedWeightsAreRefused(t *testing.T) {
	e := testkit.Must(sampling.Find(t.Context(), twoClusters(still, 0.3, 0.6, 0.3), units))(t)
	if e.Check(2) != nil || e.Check(3) == nil {
		t.Error("the number of features is not checked")
	}
	if e.Weights[0].Groups[0] = len(e.Weights[0].Factors); e.Check(2) == nil {
		t.Error("a group without a factor passes")
	}
}
