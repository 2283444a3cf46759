package fate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Transition is the mean of the probabilities over the particles of one snapshot that have one value of the label.
type Transition struct {
	Time          float64
	From          string
	Count         int
	Probabilities []float64
}

// weightsOf returns a snapshot's weights, scaled to a mean of one.
func weightsOf(s datasets.Snapshot) []float64 {
	weights := slices.Repeat([]float64{1}, s.Len())
	if s.Weights != nil {
		vec.Affine(weights, s.Weights, float64(s.Len())/vec.Sum(s.Weights), 0)
	}
	return weights
}

// Transitions has those of every snapshot but At.
func (f *Fates) Transitions() (all []Transition) {
	for k, s := range f.Model.Data.Snapshots {
		if f.Of[k] == nil || k == f.At {
			continue
		}
		sums, counts := mat.NewDense(len(f.Values), len(f.Values), nil), make([]int, len(f.Values))
		for i, weight := range weightsOf(s) {
			from := f.place(s.Labels[f.Label][i])
			vec.AddScaled(sums.RawRowView(from), sums.RawRowView(from), weight, f.Of[k].RawRowView(i))
			counts[from]++
		}
		for from, count := range counts {
			if row := sums.RawRowView(from); vec.Sum(row) > 0 {
				vec.Affine(row, row, 1/vec.Sum(row), 0)
				all = append(all, Transition{s.Time, f.Values[from], count, row})
			}
		}
	}
	return all
}

// Driver is how closely a feature goes with a fate.
type Driver struct {
	Fate, Feature string
	Correlation   float64
}

// Drivers returns for each fate the features that correlate the most with its probability, either way. Both are centred within
// each snapshot, so that a feature that only tells the time does not count. Convert sets the named features from a point.
func (f *Fates) Drivers(ctx context.Context, names []string, convert func(dst, point []float64), most int) (all []Driver, err error) {
	const mostValues = 1 << 28 // of features that are looked at, which for thousands of genes means a sample of the cells
	every := 1 + f.Model.Data.Len()*len(names)/mostValues
	products, squares, own := mat.NewDense(len(f.Values), len(names), nil), make([]float64, len(names)), make([]float64, len(f.Values))
	x, p := make([]float64, len(names)), make([]float64, len(f.Values))
	for k, s := range f.Model.Data.Snapshots {
		if f.Of[k] == nil || k == f.At {
			continue
		}
		weights, total, meanX, meanP := weightsOf(s), 0.0, make([]float64, len(x)), make([]float64, len(p))
		for i := 0; i < s.Len() && ctx.Err() == nil; i += every {
			if weights[i] == 0 {
				continue
			}
			// West's update of weighted means and moments, in one pass.
			convert(x, s.Points.RawRowView(i))
			vec.Sub.Apply(x, x, meanX)
			vec.Sub.Apply(p, f.Of[k].RawRowView(i), meanP)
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
	for fate, value := range f.Values {
		var drivers []Driver
		for j, name := range names {
			if own[fate] > 1e-12 && squares[j] > 0 {
				drivers = append(drivers, Driver{value, name, products.At(fate, j) / math.Sqrt(own[fate]*squares[j])})
			}
		}
		slices.SortStableFunc(drivers, func(a, b Driver) int { return cmp.Compare(math.Abs(b.Correlation), math.Abs(a.Correlation)) })
		all = append(all, drivers[:min(most, len(drivers))]...)
	}
	return all, ctx.Err()
}
