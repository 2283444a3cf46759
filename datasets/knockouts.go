package datasets

import (
	"fmt"
	"slices"
)

// KnockoutsUnder returns the features that one condition lacks, or nil if it lacks none or there is no such condition.
func (d *Data) KnockoutsUnder(condition string) []string {
	if own := d.Under(condition).Snapshots; own != nil {
		return own[0].Knockouts
	}
	return nil
}

// HasKnockouts reports whether any condition lacks a feature.
func (d *Data) HasKnockouts() bool {
	return slices.ContainsFunc(d.Snapshots, func(s Snapshot) bool { return len(s.Knockouts) > 0 })
}

// checkKnockouts makes sure that each knock-out is a feature, named once, and holds throughout its condition.
func (d *Data) checkKnockouts() error {
	for k, s := range d.Snapshots {
		if d.HasNext(k-1) && !slices.Equal(s.Knockouts, d.Snapshots[k-1].Knockouts) {
			return fmt.Errorf("the knock-outs change from %q to %q at time %g; give each set of them a condition of its own",
				d.Snapshots[k-1].Knockouts, s.Knockouts, s.Time)
		}
		for i, name := range s.Knockouts {
			switch {
			case !slices.Contains(d.Names(), name):
				return fmt.Errorf("the snapshot at time %g has %q knocked out, which is not a feature; choose among %s", s.Time, name, list(d.Names()))
			case slices.Contains(s.Knockouts[:i], name):
				return fmt.Errorf("the snapshot at time %g has %q knocked out twice; name it once", s.Time, name)
			}
		}
	}
	return nil
}
