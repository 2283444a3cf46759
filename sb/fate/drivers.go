package fate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
)

// Driver is how closely a feature goes with a fate.
type Driver struct {
	Fate, Feature string
	Correlation   float64
	// Expressed is the share of the cells in the correlation whose value is not zero.
	Expressed float64
	// PValue is two-sided, against fates that are dealt out at random among the cells of each snapshot and batch.
	// QValue is the false discovery rate of Benjamini and Hochberg, among all the features that are tested for this fate.
	PValue, QValue float64
}

// Significant is the q-value up to which a driver is preferred to all others.
const Significant = 0.05

// ErrNoMeasurements is the error of Drivers for a run that knows its genes only through principal components.
var ErrNoMeasurements = errors.New("the run has kept no gene as it was measured, and so has no drivers; fit the data again")

// Drivers returns, for each fate, the top features by their correlation with its probability: first the positive ones and then the
// negative ones, each from the strongest. One that is not Significant gets only a place that those leave free.
// The features are the data's Genes as they were measured, less any that are Unmeasured.
// Both sides are centred within each snapshot and batch, so a feature that only tells the time, the condition or the batch does not count.
// The table's own Snapshots are left out, as the fates there are the labels themselves.
//
// The fates were computed from the same features. So a small q-value says that a feature goes with the fitted fates by more than
// chance, and neither that those are right nor that it causes them.
func (t *Table) Drivers(ctx context.Context, top int) (all []Driver, err error) {
	if top < 1 {
		return nil, fmt.Errorf("%d drivers are asked for; ask for one or more", top)
	}
	names := t.data.Genes()
	var measured []int
	for gene := range names {
		if !t.data.Unmeasured(gene) {
			measured = append(measured, gene)
		}
	}
	if measured == nil {
		return nil, ErrNoMeasurements
	}
	e := t.expression()
	for fate, value := range t.Values {
		outcome := e.outcome(t, fate)
		if outcome == nil {
			continue
		}
		drivers := make([]Driver, len(measured))
		err := parallel.Chunks(ctx, len(measured), 1+len(measured)/64, func(lo, hi int) error {
			tester := geneTester{expression: e, outcome: outcome}
			for i := lo; i < hi && ctx.Err() == nil; i++ {
				if d, varies := tester.test(measured[i]); varies {
					d.Fate, d.Feature = value, names[measured[i]]
					drivers[i] = d
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
		drivers = slices.DeleteFunc(drivers, func(d Driver) bool { return d == Driver{} })
		setQValues(drivers)
		slices.SortStableFunc(drivers, significantFirst)
		drivers = drivers[:min(top, len(drivers))]
		slices.SortStableFunc(drivers, positiveFirst)
		all = append(all, drivers...)
	}
	return all, ctx.Err()
}

// significantFirst keeps out a gene whose correlation is large by chance, as that of a rare gene with a rare fate can be.
func significantFirst(a, b Driver) int {
	if (a.QValue <= Significant) != (b.QValue <= Significant) {
		return cmp.Compare(a.QValue, b.QValue)
	}
	return positiveFirst(a, b)
}

func positiveFirst(a, b Driver) int {
	if (a.Correlation > 0) != (b.Correlation > 0) {
		return cmp.Compare(b.Correlation, a.Correlation)
	}
	return cmp.Compare(math.Abs(b.Correlation), math.Abs(a.Correlation))
}

func setQValues(drivers []Driver) {
	pValues := make([]float64, len(drivers))
	for i, d := range drivers {
		pValues[i] = d.PValue
	}
	for i, q := range cloud.QValues(pValues) {
		drivers[i].QValue = q
	}
}
