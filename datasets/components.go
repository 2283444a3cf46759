package datasets

import (
	"math/rand/v2"

	"github.com/sbirr/sbirr/datasets/internal/pca"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// pcaValues is about the most values that the components are fitted to.
const pcaValues = 40_000_000

// sample is the training observations that the components are fitted to, after the steps that come before those.
type sample struct {
	*matrix.Store
	weights []float64
	rows    []int // the place of each in the table
}

func (f fitting) sample() (x sample, err error) {
	total, observations := 0, 0
	err = f.each(func(_ int, row matrix.Row, _ float64) error {
		total, observations = total+nonzeros(row), observations+1
		return nil
	})
	if err != nil {
		return x, err
	}
	x.Store = &matrix.Store{Cols: len(f.Origin.Columns)}
	share, rng := pcaValues/float64(total), rand.New(rand.NewPCG(1, 0))
	err = f.each(func(at int, row matrix.Row, size float64) error {
		if rng.Float64() >= share {
			return nil
		}
		f.transform.normalise(row, size)
		x.weights, x.rows = append(x.weights, f.training[at]), append(x.rows, at)
		return x.Append(row)
	})
	if len(x.Rows) < observations {
		f.note("the principal components are fitted to a random %d of the %d training observations", len(x.Rows), observations)
	}
	return x, err
}

// narrowed returns some columns of the sample, or all for nil.
func (x sample) narrowed(columns []int) (sample, error) {
	if columns == nil {
		return x, nil
	}
	rows, picker := x.Rows, matrix.NewPicker(columns, x.Cols)
	x.Store = &matrix.Store{Cols: len(columns)}
	for _, row := range rows {
		if err := x.Append(picker.Pick(row)); err != nil {
			return x, err
		}
	}
	return x, nil
}

func (f fitting) components(steps Preprocessing) error {
	all, err := f.sample()
	if err != nil {
		return err
	}
	t, count := f.transform, steps.PCA
	if !steps.PlainPCA && steps.VariableGenes == 0 {
		t.Variable = f.variableGenes(all, count)
	}
	var effects batchEffects
	x, err := all.narrowed(t.Variable)
	if err == nil && !steps.PlainPCA {
		effects, err = f.estimateBatches(x, count)
	}
	if err != nil {
		return err
	}
	result, err := pca.Fit(f.ctx, x.Store, x.weights, count, effects.Shifts)
	if err != nil {
		return err
	}
	t.Mean, t.Loadings, t.Explained, t.BatchShifts = result.Mean, result.Loadings, result.Explained, effects.inComponents(result)
	if t.Variable == nil {
		return nil
	}
	regression, scores := pca.NewRegression(all.Cols, count), result.Scores(x.Store)
	for i, row := range all.Rows {
		point := scores.RawRowView(i)
		if shift := f.batchShift(x.rows[i]); shift != nil {
			vec.Sub.Apply(point, point, shift)
		}
		regression.Add(row, point, x.weights[i])
	}
	t.Mean, t.Slopes = regression.Solve()
	t.Loadings = make([]float64, len(t.Slopes))
	for i, j := range t.Variable { // the two differ only as far as the components have not converged
		copy(t.Loadings[j*count:][:count], result.Loadings[i*count:])
		copy(t.Slopes[j*count:][:count], result.Loadings[i*count:])
		t.Mean[j] = result.Mean[i]
	}
	return nil
}
