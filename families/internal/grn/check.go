package grn

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Verdict says how well a law reaches the later snapshots from the first.
type Verdict struct {
	// Explained is one less the energy distance from the simulated cells to each snapshot, over that from the snapshot before.
	Explained          float64
	PValue, ChiSquared float64
	Tests              int
	Misses             []Miss // nil if the law is adequate
}

// Miss is a snapshot in which some genes are not as simulated.
type Miss struct {
	Condition string
	From, To  float64
	Genes     []int
}

// outcome is the comparison with one snapshot.
type outcome struct {
	Miss
	left, change, noise float64   // energy distances: from the law, from the snapshot before, and the size of their sampling error
	worst               []float64 // the greatest score in which each gene has a part
	squares             float64
}

// Check compares the squashed genes.
func (s *Study) Check(ctx context.Context, params autodiff.Params, seed uint64) (v Verdict, err error) {
	const mostCells = 128 // of a cloud, in an energy distance
	count, dim := 0, s.dim
	for _, own := range s.series {
		count += len(own.snapshots)
	}
	outcomes := make([]outcome, count)
	err = s.simulate(ctx, params, false, seed, func(place int, own series, k int, cells batch) error {
		rng, o := rand.New(rand.NewPCG(seed, uint64(count+place))), &outcomes[place]
		few := func(x []float64) cloud.Sample {
			return cloud.EquallyWeighted(cloud.AtMost(mat.NewDense(len(x)/dim, dim, x), mostCells, rng))
		}
		at := func(k int) []float64 {
			return cloud.Gather(nil, own.snapshots[k].squashed, own.snapshots[k].sample(dim, false, rng), dim)
		}
		observed := at(k)
		target := few(observed)
		within := cloud.MeanDistanceWithin(target)
		energy := func(from cloud.Sample) float64 {
			return 2*cloud.MeanDistance(from, target) - cloud.MeanDistanceWithin(from) - within
		}
		o.Miss = Miss{Condition: own.name, From: own.snapshots[0].time, To: own.snapshots[k].time}
		o.left, o.change, o.noise = energy(few(cells.squashed)), energy(few(at(k-1))), 2*within/target.Size()
		o.worst, o.squares = scores(observed, cells.squashed, dim)
		return nil
	})
	if err != nil {
		return v, err
	}
	var left, change, noise float64
	v.Tests, v.PValue = (count-len(s.series))*dim*(dim+3)/2, 1
	for _, o := range outcomes {
		left, change, noise, v.ChiSquared = left+o.left, change+o.change, noise+o.noise, v.ChiSquared+o.squares
		for j, z := range o.worst {
			p := twoSided(z) * float64(v.Tests)
			if v.PValue = min(v.PValue, p); p < tuned.Significance {
				o.Genes = append(o.Genes, j)
			}
		}
		if o.Genes != nil {
			v.Misses = append(v.Misses, o.Miss)
		}
	}
	v.Explained = max(0, 1-max(0, left)/max(change, 2*noise, 1e-12))
	return v, nil
}

// scores tests each mean and covariance of two clouds for a difference. It returns the greatest score of each gene, and the sum of all squares.
// Each variance has the floor that it has in the fit.
func scores(a, b []float64, dim int) (worst []float64, squares float64) {
	var means, variances, products, spreads [2][]float64
	var sizes [2]float64
	for c, rows := range [2][]float64{slices.Clone(a), slices.Clone(b)} {
		n := len(rows) / dim
		means[c], variances[c] = centre(rows, dim)
		sizes[c], products[c], spreads[c] = float64(n), make([]float64, dim*dim), make([]float64, dim*dim)
		vec.Product(dim, dim, n, vec.Rows(rows, dim).T(), vec.Rows(rows, dim), vec.Rows(products[c], dim), vec.View{})
		vec.Mul.Apply(rows, rows, rows)
		vec.Product(dim, dim, n, vec.Rows(rows, dim).T(), vec.Rows(rows, dim), vec.Rows(spreads[c], dim), vec.View{})
	}
	worst = make([]float64, dim)
	add := func(i, j int, difference, variance float64) {
		z := math.Abs(difference) / math.Sqrt(variance*(1/sizes[0]+1/sizes[1]))
		worst[i], worst[j], squares = max(worst[i], z), max(worst[j], z), squares+z*z
	}
	for i := range dim {
		add(i, i, means[0][i]-means[1][i], max(variances[0][i], variances[1][i])+tuned.VarianceFloor)
		for j := range i + 1 {
			var covariance, variance [2]float64
			for c, n := range sizes {
				covariance[c] = products[c][i*dim+j] / max(n-1, 1)
				variance[c] = spreads[c][i*dim+j]/n - covariance[c]*covariance[c]
			}
			add(i, j, covariance[0]-covariance[1], max(variance[0], variance[1], 0)+tuned.VarianceFloor*tuned.VarianceFloor)
		}
	}
	return worst, squares
}
