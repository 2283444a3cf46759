package datasets

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Preprocessing is the steps that turn the columns of a file into features, in this order.
type Preprocessing struct {
	// Normalize scales each observation to the median library size, and takes log(1 + x). The size is over all genes of
	// a matrix, whichever are picked, and over the features of a tidy table.
	Normalize bool `json:"normalize"`
	// Arcsinh, in place of that, takes arcsinh(x/Arcsinh): linear near zero and logarithmic beyond this cofactor, as cytometry wants.
	Arcsinh     float64 `json:"arcsinh,omitempty"`
	PCA         int     `json:"pca"`         // keep so many principal components
	Standardize bool    `json:"standardize"` // give each feature a mean of zero and a variance of one
	// PlainPCA makes the components of all columns as they are. Otherwise they are made of the highly variable ones among thousands of
	// genes, or of those that an h5ad file marks, unless Options.Features lists the columns; and with Options.Batch, batch effects are
	// removed first.
	PlainPCA bool `json:"plain_pca,omitempty"`
	// VariableGenes keeps only so many of the most variable genes, and any that are knocked out: as the features, or to make the
	// components of. It comes after Normalize, so library sizes are still over all genes.
	VariableGenes int `json:"variable_genes,omitempty"`
}

// compresses reports steps that pull large values in.
func (p Preprocessing) compresses() bool { return p.Normalize || p.Arcsinh > 0 }

// evensSpreads reports steps after which no column outweighs the others by its unit.
func (p Preprocessing) evensSpreads() bool { return p.compresses() || (p.Standardize && p.PCA == 0) }

// Preprocess fits the steps to the snapshots that are not at the held-out times. All snapshots then go through them.
// Observations count by their weights, so one of weight zero has no effect on the steps.
func (t *Table) Preprocess(ctx context.Context, steps Preprocessing, heldOut []float64) error {
	return t.PreprocessWithout(ctx, steps, heldOut, nil)
}

// PreprocessWithout is Preprocess where some whole conditions are held out too.
func (t *Table) PreprocessWithout(ctx context.Context, steps Preprocessing, heldOut []float64, conditions []string) (err error) {
	if t.times == nil {
		return errTaken
	}
	training, err := t.trainingSnapshots(heldOut, conditions)
	if steps == (Preprocessing{PlainPCA: steps.PlainPCA}) { // no step can fail, but the genes must still know what is held out
		t.training, _ = t.relativeWeights(training)
		return nil
	} else if err != nil {
		return err
	}
	f := fitting{Table: t, ctx: ctx, transform: &Transform{Cofactor: steps.Arcsinh}}
	switch {
	case t.Origin.Transform != nil || t.transformed:
		return errors.New("the table is already preprocessed")
	case steps.Arcsinh != 0 && steps.Normalize:
		return message.Errorf("%v is for counts and %v for cytometry, and each takes a logarithm; choose one", message.Normalize, message.Arcsinh)
	case steps.Arcsinh != 0 && !(steps.Arcsinh > 1/largest && steps.Arcsinh < largest):
		return message.Errorf("%v is %g; give a positive cofactor, such as 150 for fluorescence or 5 for mass cytometry", message.Arcsinh, steps.Arcsinh)
	case steps.VariableGenes != 0 && (steps.PlainPCA || steps.VariableGenes < max(steps.PCA, 1)):
		return message.Errorf("%v is %d; give a positive number, no less than that of any components, and leave out %v",
			message.VariableGenes, steps.VariableGenes, message.PlainPCA)
	case steps.VariableGenes != 0 && t.Origin.Embedding != "":
		return message.Errorf("%v chooses among genes, and %v reads none; leave one of the two out", message.VariableGenes, message.Embedding)
	case steps.PCA < 0 || !slices.Contains(training, true):
		return errors.New("preprocessing needs a snapshot that is not held out, and a number of components that is not negative")
	}
	if t.training, err = t.relativeWeights(training); err != nil {
		return err
	}
	t.Origin.Transform = f.transform
	if steps.Normalize {
		err = f.librarySize()
	}
	if steps.VariableGenes > 0 && err == nil {
		err = f.keepVariable(steps.VariableGenes)
	}
	if steps.PCA > 0 && err == nil {
		err = f.components(steps)
	}
	if steps.Standardize && err == nil {
		err = f.moments()
	}
	if err != nil {
		t.Origin.Transform = nil
		return err
	}
	if t.withdraw(steps); steps.PCA > 0 {
		t.warnOfUnfittedKnockouts()
	}
	t.warnOfUnknownBatches()
	return nil
}

// trainingSnapshots reports of each snapshot whether it is not held out.
func (t *Table) trainingSnapshots(heldOut []float64, conditions []string) ([]bool, error) {
	training := slices.Repeat([]bool{true}, len(t.Times))
	times := t.Outline().DistinctTimes()
	for _, time := range heldOut {
		i := timeword.Nearest(times, time)
		for s := range training {
			training[s] = training[s] && (i < 0 || t.Times[s] != times[i])
		}
	}
	if _, _, err := t.Outline().SplitConditions(conditions); err != nil {
		return training, err
	}
	for s, condition := range t.Conditions {
		training[s] = training[s] && !slices.Contains(conditions, condition)
	}
	return training, nil
}

// trainingWeight returns how much an observation counts in what is fitted to the table.
func (t *Table) trainingWeight(at int) float64 {
	if t.training == nil {
		return 1
	}
	return t.training[at]
}

// adopt makes the table go through the transform of earlier data.
func (t *Table) adopt(transform *Transform) error {
	if transform != nil && transform.LibrarySize > 0 && transform.Genes != t.libraryGenes() {
		return fmt.Errorf("the library sizes of the run are sums over %d genes, but here they would be over %d; give the same genes, in the same format",
			transform.Genes, t.libraryGenes())
	}
	t.Origin.Transform = transform
	t.warnOfUnknownBatches()
	return nil
}

// fitting is one call of Preprocess.
type fitting struct {
	*Table
	ctx       context.Context
	transform *Transform
}

// relativeWeights returns how much each observation counts in fitting the steps: not at all outside the training snapshots.
// A weight is a share of its own snapshot, in any unit, so those that are not zero are scaled to a mean of one in each.
func (t *Table) relativeWeights(training []bool) ([]float64, error) {
	relative := make([]float64, len(t.times))
	for s, rows := range t.rows {
		if !training[s] {
			continue
		}
		weights, positive := slices.Repeat([]float64{1}, len(rows)), 0.0
		if t.weights[0] != nil {
			weights = pick(t.weights[0], rows)
		}
		for _, w := range weights {
			if w > 0 {
				positive++
			}
		}
		if positive == 0 {
			return nil, errNoWeight(t.Times[s])
		}
		mean := vec.Sum(weights) / positive
		for i, at := range rows {
			relative[at] = weights[i] / mean
		}
	}
	return relative, nil
}

// each visits the observations that count.
func (f fitting) each(visit func(at int, row matrix.Row, size float64) error) error {
	return f.scan(f.ctx, func(_ *part, _, at int, row matrix.Row, size float64) error {
		if f.training[at] == 0 {
			return nil
		}
		return visit(at, row, size)
	})
}

// medianSize returns the median library size, which is zero if there is none, and how many observations have no counts.
func (f fitting) medianSize() (median float64, empty int, err error) {
	var sizes, weights []float64
	err = f.each(func(at int, _ matrix.Row, size float64) error {
		if size > 0 {
			sizes, weights = append(sizes, size), append(weights, f.training[at])
		} else {
			empty++
		}
		return nil
	})
	if err != nil || len(sizes) == 0 {
		return 0, empty, err
	}
	return weightedMedian(sizes, weights), empty, nil
}

func (f fitting) librarySize() error {
	size, empty, err := f.medianSize()
	if err != nil {
		return err
	}
	if size == 0 {
		return message.Errorf("no observation has a positive total, so these are no counts; leave out %v", message.Normalize)
	}
	f.transform.LibrarySize, f.transform.Genes = size, f.libraryGenes()
	if !f.whole || f.libraryGenes() > len(f.Origin.Columns) {
		if err := f.points(f.ctx, func(int, int, []float64, matrix.Row) {}); err != nil { // finds a negative value or size
			return err
		}
	}
	if !f.whole {
		f.note("the values are not whole numbers, so they may be normalised already; if so, leave out %v", message.Normalize)
	}
	if empty > 0 {
		f.note("%d observations have no counts at all, and stay at zero", empty)
	}
	return nil
}

// weightedMedian is midway between two values if they part the weight evenly. It sorts its arguments.
func weightedMedian(values, weights []float64) float64 {
	stat.SortWeighted(values, weights)
	floats.CumSum(weights, weights)
	half := weights[len(weights)-1] / 2
	low, _ := slices.BinarySearch(weights, half*(1-1e-12))
	high, _ := slices.BinarySearch(weights, half*(1+1e-12))
	return (values[low] + values[high]) / 2
}

// moments follows Welford's method, in West's form for weights.
func (f fitting) moments() error {
	features, n := f.Features(), 0.0
	mean, spread := make([]float64, len(features)), make([]float64, len(features))
	err := f.points(f.ctx, func(s, place int, point []float64, _ matrix.Row) {
		weight := f.training[f.rows[s][place]]
		if weight == 0 {
			return
		}
		n += weight
		for j, v := range point {
			step := v - mean[j]
			mean[j] += weight * step / n
			spread[j] += weight * step * (v - mean[j])
		}
	})
	var constant []string
	for j, squares := range spread {
		spread[j] = math.Sqrt(squares / n)
		if !(spread[j] > 1e-12*math.Abs(mean[j])) {
			spread[j], constant = 1, append(constant, features[j])
		}
	}
	f.transform.Centre, f.transform.Spread = mean, spread
	if constant != nil {
		f.note("%s do not vary in the training snapshots, so they are centred but not scaled", quoted(constant))
	}
	return err
}
