package verdict

import (
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

// nextStep names the test that the fit has not had or, after that, the command that reads its main result.
func (e Evidence) nextStep(law lawFinding) string {
	m := e.Model
	inner, times, dose := m.Data.InnerTimes(), m.Data.DistinctTimes(), innerDose(m.Data)
	switch {
	case e.failure().rating != "":
		return ""
	case len(e.HeldOut) > 0:
		return fmt.Sprintf("For your final results, fit again without --holdout, so that every %s counts.", e.snapshot())
	case dose != "":
		return "To test the prediction of a new dose, fit again with --holdout " + dose + "."
	case law.rating == Reliable && m.Data.Conditions() == nil && len(times) > 3:
		return fmt.Sprintf("For the law's fixed points and influences, run sbirr explain on this run. To test a forecast, fit again with --holdout %s.",
			plain(slices.Max(times)))
	case law.rating == Reliable:
		return "For the law's fixed points and influences, run sbirr explain on this run."
	case families.IsRegulatory(m.Family) && !m.Data.HasKnockouts():
		return "Test the strongest stable edges by experiment, and fit the knock-outs too with --knockout."
	case m.Data.Conditions() == nil && len(times) > 4:
		return "To test the paths, fit again with --holdout alternate."
	case len(inner) > 0:
		return fmt.Sprintf("To test the paths, fit again with --holdout %s.", plain(inner[len(inner)/2]))
	}
	return "No time lies between two others, so none can be held out. To test the paths, measure one."
}

// innerDose returns the middle value of the first input that has three, as in "dose=3", or "" if there is none.
func innerDose(data *datasets.Data) string {
	for _, input := range data.InputNames() {
		var values []float64
		for _, k := range data.Intervals() {
			values = append(values, data.Snapshots[k].Inputs[input])
		}
		if values = slices.Compact(slices.Sorted(slices.Values(values))); len(values) >= 3 {
			return input + "=" + plain(values[len(values)/2])
		}
	}
	return ""
}
