package families

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families/internal/condition"
)

// A knock-out belongs to the data, and to no family: the compiled drift of any family is made to hold the gene.

// Lacking returns a compiled drift under a knock-out. The absent features have no rate, and the other rates see them at their levels.
// This takes the place of any earlier knock-out. A nil drift stays nil.
func Lacking(drift *autodiff.Field, absent datasets.Absent) *autodiff.Field {
	return condition.Lacking(drift, absent)
}

// CheckKnockouts reports a knocked-out feature that a family cannot hold at zero.
func CheckKnockouts(f Family, data *datasets.Data) error {
	if !data.HasKnockouts() {
		return nil
	}
	derived := DerivedOf(f)
	for _, s := range data.Snapshots {
		for _, j := range data.AbsentIn(s).Places {
			if slices.Contains(derived, j) {
				return fmt.Errorf("%s follows from the states and the parameters, so it cannot be knocked out; give it a rate of its own, "+
					"or name the rows as a plain condition and declare a parameter per condition", data.Names()[j])
			}
		}
	}
	return nil
}

// kindsOf numbers the FittedConditions, with one number for all that differ only in their knock-outs. It returns nil for data without any.
func kindsOf(data *datasets.Data) (kinds []int) {
	if !data.HasKnockouts() {
		return nil
	}
	var firsts []datasets.Snapshot
	for _, series := range data.Series() {
		if s := series.Snapshots[0]; len(series.Snapshots) > 1 && s.Condition != "" {
			if !slices.ContainsFunc(firsts, s.IsLike) {
				firsts = append(firsts, s)
			}
			kinds = append(kinds, slices.IndexFunc(firsts, s.IsLike))
		}
	}
	return kinds
}
