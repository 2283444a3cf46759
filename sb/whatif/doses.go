package whatif

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/dose"
)

// Interpolates reports whether the perturbed trajectories pass through snapshots that are interpolated between the measured doses, and
// the controls through their own. That is so if the intervention only sets known inputs from the start, and the law cannot predict those
// alone; see dose.ByLaw.
func (e *Experiment) Interpolates() bool {
	inputs, others := e.model.SplitInputs(e.Set)
	fromStart := e.At == nil || *e.At <= e.model.Data.DistinctTimes()[0]
	return len(inputs) > 0 && len(others)+len(e.Clamp)+len(e.Shift) == 0 && fromStart && !dose.ByLaw(e.model)
}

// treatment returns what a condition gets in place of its own.
func (e *Experiment) treatment(condition string) dose.Treatment {
	inputs, _ := e.model.SplitInputs(e.Set)
	return dose.Of(e.model.Data.Under(condition).Snapshots[0]).With(inputs)
}

// predictions keeps the model of each condition under its treatment, since that takes solving bridges.
type predictions struct {
	mutex  sync.Mutex
	models map[string]*sb.Model
}

func (e *Experiment) predicted(ctx context.Context, condition string) (m *sb.Model, err error) {
	e.kept.mutex.Lock()
	defer e.kept.mutex.Unlock()
	if m = e.kept.models[condition]; m == nil {
		if m, err = dose.Predict(ctx, e.model, e.treatment(condition), condition); err == nil {
			e.kept.models[condition] = m
		}
	}
	return m, err
}

// streamInterpolated is Stream for one condition of an experiment that Interpolates. The two trajectories of a pair share their start.
func (e *Experiment) streamInterpolated(
	ctx context.Context, through []datasets.Snapshot, times []float64, seed uint64, emit func(control, perturbed *sb.Paths) error,
) error {
	condition := through[0].Condition
	predicted, err := e.predicted(ctx, condition)
	if err != nil {
		return err
	}
	first, fromStart, batches := predicted.Data.Snapshots[0], times, 0
	if times[0] > first.Time {
		fromStart = append([]float64{first.Time}, times...)
	}
	return e.model.Stream(ctx, through, fromStart, seed, func(whole *sb.Paths) error {
		batches++
		starts := first.With(cloud.Leading(whole.First(), predicted.Data.Dim()))
		perturbed, err := predicted.Sample(ctx, []datasets.Snapshot{starts}, times, sb.Noise{Seed: seed}.Split(-9).Split(batches).Seed)
		if err != nil {
			return err
		}
		control := sb.NewPaths(whole.Len(), whole.Dim, times)
		for i := range whole.Len() {
			copy(control.Path(i), whole.Path(i)[(len(fromStart)-len(times))*whole.Dim:])
		}
		return emit(control, perturbed)
	})
}

// inputWarnings names the inputs that are set outside their measured range, and those that the law is to follow but does not read.
func (e *Experiment) inputWarnings(through []datasets.Snapshot) (warnings []string) {
	inputs, _ := e.model.SplitInputs(e.Set)
	var outside []string
	for _, s := range through {
		if len(inputs) > 0 && e.model.Data.InputsUnder(s.Condition) != nil {
			outside = append(outside, e.treatment(s.Condition).Extrapolates(e.model.Data)...)
		}
	}
	if outside = slices.Compact(slices.Sorted(slices.Values(outside))); len(outside) > 0 {
		outcome := "so the prediction rests on the law's form alone"
		if !dose.ByLaw(e.model) {
			outcome = "so the prediction is that of the nearest measured value"
		}
		warnings = append(warnings, fmt.Sprintf("%.300s, %s", strings.Join(outside, "; "), outcome))
	}
	if control := e.controlOfSeveral(through); control != "" && len(inputs) > 0 {
		warnings = append(warnings, fmt.Sprintf("%q has no drug of its own, so its new dose stands for no one drug; read the other conditions", control))
	}
	for _, name := range slices.Sorted(maps.Keys(inputs)) {
		if !e.Interpolates() && !families.ReadsInput(e.model.Params, name) {
			warnings = append(warnings, fmt.Sprintf("the law does not depend on %s, so setting that changes nothing", name))
		}
	}
	return warnings
}

// controlOfSeveral returns a condition among the snapshots that has no group, if the data has several groups, and else "".
func (e *Experiment) controlOfSeveral(through []datasets.Snapshot) string {
	groups := map[string]bool{}
	for _, s := range e.model.Data.Snapshots {
		groups[s.Group] = true
	}
	delete(groups, "")
	for _, s := range through {
		if own := e.model.Data.Under(s.Condition).Snapshots; len(groups) > 1 && own != nil && own[0].Group == "" {
			return s.Condition
		}
	}
	return ""
}
