package datasets

import (
	"fmt"
	"maps"
	"math"
	"slices"
)

// InputNames returns the known inputs that the snapshots have, in alphabetical order.
func (d *Data) InputNames() []string {
	if len(d.Snapshots) == 0 {
		return nil
	}
	return slices.Sorted(maps.Keys(d.Snapshots[0].Inputs))
}

// InputsUnder returns the known inputs of one condition, or nil if there is no such condition.
func (d *Data) InputsUnder(condition string) map[string]float64 {
	if own := d.Under(condition).Snapshots; own != nil {
		return own[0].Inputs
	}
	return nil
}

// checkInputs makes sure that every snapshot has the same inputs, with one value in each condition.
func (d *Data) checkInputs() error {
	names := d.InputNames()
	for k, s := range d.Snapshots {
		for _, name := range slices.Concat(names, slices.Sorted(maps.Keys(s.Inputs))) {
			switch value, has := s.Inputs[name]; {
			case !has || !slices.Contains(names, name):
				return fmt.Errorf("only some snapshots have the input %q; give it to all", name)
			case !(math.Abs(value) < largest):
				return fmt.Errorf("the input %q is %g at time %g; give a finite number of ordinary size", name, value, s.Time)
			case d.HasNext(k-1) && value != d.Snapshots[k-1].Inputs[name]:
				return fmt.Errorf("the input %q changes within the condition %q; give each of its values a condition of its own", name, s.Condition)
			}
		}
	}
	return nil
}
