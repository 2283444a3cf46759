package fitflags

import (
	"fmt"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/datasets"
)

// split parts the held-out snapshots from those to fit.
func (f *Flags) split(data *datasets.Data) (kept, heldOut *datasets.Data, err error) {
	times, err := f.heldOut(data.Times())
	if err != nil {
		return nil, nil, err
	}
	return data.Split(times)
}

// heldOut returns those of the snapshots' times that --holdout names.
func (f *Flags) heldOut(all []float64) (times []float64, err error) {
	outline := &datasets.Data{Snapshots: seq.Map(all, func(t float64) datasets.Snapshot { return datasets.Snapshot{Time: t} })}
	switch strings.ToLower(f.holdout) {
	case "none":
	case "alternate":
		times = outline.Alternate()
	default:
		if times, err = flagset.ParseTimes("holdout", f.holdout); err != nil {
			return nil, fmt.Errorf("%w, or the word alternate", err)
		}
	}
	switch kept, heldOut, err := outline.Split(times); {
	case err != nil:
		return nil, fmt.Errorf("--holdout: %w", err)
	case len(times) > 0 && len(kept.Snapshots) < 2:
		return nil, fmt.Errorf("--holdout %s leaves %d of the %d snapshots, and a fit needs two; hold out fewer",
			f.holdout, len(kept.Snapshots), len(all))
	case len(times) > 0 && heldOut.Snapshots[0].Time < kept.Snapshots[0].Time:
		return nil, fmt.Errorf("--holdout takes out the first snapshot, at time %g, and nothing can be drawn before the first that is fitted; hold out later times",
			all[0])
	}
	return times, nil
}
