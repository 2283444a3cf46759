package fitflags

import (
	"fmt"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/datasets"
)

// split parts the held-out snapshots from those to fit.
func (f *Flags) split(data *datasets.Data) (kept, heldOut *datasets.Data, err error) {
	times, err := f.heldOut(data)
	if err != nil {
		return nil, nil, err
	}
	return data.Split(times)
}

// heldOut returns those of the snapshots' times that --holdout names.
func (f *Flags) heldOut(outline *datasets.Data) (times []float64, err error) {
	switch strings.ToLower(f.holdout) {
	case "none":
	case "alternate":
		times = outline.Alternate()
	default:
		if times, err = flagset.ParseTimes("holdout", f.holdout); err != nil {
			return nil, fmt.Errorf("%w, or the word alternate", err)
		}
	}
	kept, heldOut, err := outline.Split(times)
	switch {
	case err != nil:
		return nil, fmt.Errorf("--holdout: %w", err)
	case len(times) > 0 && kept.Intervals() == nil:
		return nil, fmt.Errorf("--holdout %s leaves %d of the %d snapshots, and a fit needs two; hold out fewer",
			f.holdout, len(kept.Snapshots), len(outline.Snapshots))
	}
	for _, s := range heldOut.Snapshots {
		if s.Time == outline.Under(s.Condition).Snapshots[0].Time {
			return nil, fmt.Errorf("--holdout takes out the first snapshot%s, at time %g, and nothing can be drawn before the first that is fitted; "+
				"hold out later times", page.OfCondition(s.Condition), s.Time)
		}
	}
	return times, nil
}
