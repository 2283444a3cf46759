package fate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Driver is how closely a feature goes with a fate.
type Driver struct {
	Fate, Feature string
	Correlation   float64
}

// Drivers returns, for each fate, the top features by the size of their correlation with its probability. The features are
// those before any preprocessing, such as genes. Both sides are centred within each snapshot, so a feature that only tells
// the time does not count.
func (t *Table) Drivers(ctx context.Context, top int) (all []Driver, err error) {
	if top < 1 {
		return nil, fmt.Errorf("%d drivers are asked for; ask for one or more", top)
	}
	origin := cmp.Or(t.data.Origin, &datasets.Origin{Columns: t.data.Names()})
	names, columns := origin.Columns, make([]int, len(origin.Columns))
	for j := range columns {
		columns[j] = j
	}
	const mostValues = 1 << 28 // of features that are looked at, which for thousands of genes means a sample of the cells
	every := 1 + t.data.Len()*len(names)/mostValues
	products, squares, own := mat.NewDense(len(t.Values), len(names), nil), make([]float64, len(names)), make([]float64, len(t.Values))
	x, p := make([]float64, len(names)), make([]float64, len(t.Values))
	for k, s := range t.data.Snapshots {
		if t.Probabilities[k] == nil || slices.Contains(t.Snapshots, k) {
			continue
		}
		weights, total, meanX, meanP := s.Shares(), 0.0, make([]float64, len(x)), make([]float64, len(p))
		for i := 0; i < s.Len() && ctx.Err() == nil; i += every {
			if weights[i] == 0 {
				continue
			}
			// West's update of weighted means and moments, in one pass.
			origin.Transform.Invert(x, s.Points.RawRowView(i), columns)
			vec.Sub.Apply(x, x, meanX)
			vec.Sub.Apply(p, t.Probabilities[k].RawRowView(i), meanP)
			gain := weights[i] * total / (total + weights[i])
			total += weights[i]
			vec.AddScaled(meanX, meanX, weights[i]/total, x)
			vec.AddScaled(meanP, meanP, weights[i]/total, p)
			for fate, d := range p {
				own[fate] += gain * d * d
				vec.AddScaled(products.RawRowView(fate), products.RawRowView(fate), gain*d, x)
			}
			vec.Mul.Apply(x, x, x)
			vec.AddScaled(squares, squares, gain, x)
		}
	}
	for fate, value := range t.Values {
		var drivers []Driver
		for j, name := range names {
			if own[fate] > 1e-15 && squares[j] > 0 {
				drivers = append(drivers, Driver{value, name, products.At(fate, j) / math.Sqrt(own[fate]*squares[j])})
			}
		}
		slices.SortStableFunc(drivers, func(a, b Driver) int { return cmp.Compare(math.Abs(b.Correlation), math.Abs(a.Correlation)) })
		all = append(all, drivers[:min(top, len(drivers))]...)
	}
	return all, ctx.Err()
}
