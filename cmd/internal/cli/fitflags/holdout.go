package fitflags

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/datasets"
)

// partition is the data as --holdout parts it.
type partition struct {
	kept, heldOut *datasets.Data
	times         []float64 // that are held out of every condition
	conditions    []string  // that are held out whole
	warnings      []string
}

// split parts the held-out snapshots from those to fit, which then share their first one. The data may be an outline.
func (f *Flags) split(data *datasets.Data) (p partition, err error) {
	times, err := p.pickConditions(f.holdout, data)
	if err != nil {
		return p, fmt.Errorf("--holdout: %w", err)
	}
	rest, absent, err := data.SplitConditions(p.conditions)
	if err != nil {
		return p, err
	}
	// The earliest time cannot be held out, so the times may be split after the sharing.
	rest = rest.ShareStart()
	switch strings.ToLower(times) {
	case "none":
	case "alternate":
		p.times = rest.Alternate()
	default:
		if p.times, err = flagset.ParseTimes("holdout", data.Origin.WithMidpoints(times)); err != nil {
			return p, fmt.Errorf("%w, the word alternate, or a condition such as dose=3", err)
		}
	}
	if p.kept, p.heldOut, err = rest.Split(p.times); err != nil {
		return p, fmt.Errorf("--holdout: %s", strings.Join(append([]string{err.Error()}, p.warnings...), "; "))
	}
	if (len(p.times) > 0 || p.conditions != nil) && p.kept.Intervals() == nil {
		return p, fmt.Errorf("--holdout %s leaves %d of the %d snapshots, and a fit needs two%s; hold out fewer", f.holdout,
			len(slices.DeleteFunc(p.kept.Snapshots, isCopy)), len(data.Snapshots), map[bool]string{true: " of one condition"}[data.Conditions() != nil])
	}
	if err := checkFirstSnapshots(rest, p.heldOut, absent); err != nil {
		return p, err
	}
	p.times = p.heldOut.DistinctTimes()
	for _, series := range absent.Series() {
		p.heldOut.Snapshots = append(p.heldOut.Snapshots, withStart(series, data).Snapshots...)
	}
	if whole := *p.kept; whole.InputNames() != nil { // a dose with nothing of its own left is predicted as one that was not run
		p.kept.Snapshots = slices.DeleteFunc(slices.Clone(whole.Snapshots), func(s datasets.Snapshot) bool {
			return isCopy(s) && len(s.Knockouts) == 0 && len(whole.Under(s.Condition).Snapshots) == 1
		})
	}
	return p, nil
}

// withStart gives a held-out condition that is only a name or a knock-out its share of the first snapshot, since the law must run from there.
// Any other with inputs is predicted from the fitted conditions, and needs none.
func withStart(series, data *datasets.Data) *datasets.Data {
	if data.InputNames() == nil || len(series.Snapshots[0].Knockouts) > 0 {
		if shared := data.ShareStart().Under(series.Snapshots[0].Condition); shared.Snapshots != nil {
			return shared
		}
	}
	return series
}

func isCopy(s datasets.Snapshot) bool { return s.SharedFrom != nil }

// pickConditions takes the items of --holdout that are COLUMN=VALUE, and returns the rest.
func (p *partition) pickConditions(holdout string, data *datasets.Data) (times string, err error) {
	if !strings.Contains(holdout, "=") {
		return holdout, nil
	}
	var others, picked []string
	last := ""
	for item := range strings.SplitSeq(holdout, ",") {
		column, value, isCondition := strings.Cut(item, "=")
		if _, err := strconv.ParseFloat(strings.TrimSpace(item), 64); !isCondition && err != nil && namesKnockouts(data, last) {
			column, value, isCondition = last, item, !strings.EqualFold(strings.TrimSpace(item), "alternate") && !strings.Contains(item, ":")
		}
		if !isCondition {
			others = append(others, strings.TrimSpace(item))
			if _, err := data.ConditionsWhere(last, strings.TrimSpace(item)); err == nil && last != "" {
				p.warnings = append(p.warnings, fmt.Sprintf("%s in --holdout is read as a time; for a condition, write %s=%[1]s", strings.TrimSpace(item), last))
			}
			continue
		}
		last = strings.TrimSpace(column)
		names, err := data.ConditionsWhere(last, strings.TrimSpace(value))
		if err != nil {
			return "", err
		}
		picked = append(picked, names...)
	}
	p.conditions = slices.DeleteFunc(data.Conditions(), func(name string) bool { return !slices.Contains(picked, name) })
	if others == nil {
		return "none", nil
	}
	return strings.Join(others, ","), nil
}

// namesKnockouts reports their column, after which a list may go on with more genes, as in knockout=Gata1,Spi1.
func namesKnockouts(data *datasets.Data, column string) bool {
	o := data.Origin
	return o != nil && o.Knockout != "" && (strings.EqualFold(column, o.Knockout) || strings.EqualFold(column, "knockout"))
}

// checkFirstSnapshots refuses held-out snapshots that lie before all that could predict them. Those at held-out times come from the rest,
// and the absent conditions are not among that.
func checkFirstSnapshots(rest, atTimes, absent *datasets.Data) error {
	for _, s := range atTimes.Snapshots {
		if s.Time == rest.Under(s.Condition).Snapshots[0].Time {
			return fmt.Errorf("--holdout takes out the first snapshot%s, at time %g, and nothing can be drawn before the first that is fitted; "+
				"hold out later times", page.OfCondition(s.Condition), s.Time)
		}
	}
	for _, s := range absent.Snapshots {
		if s.Time < slices.Min(rest.Times()) {
			return fmt.Errorf("--holdout takes out the snapshot%s at time %g, and no fitted one is so early, so nothing can be drawn there; "+
				"hold out another condition", page.OfCondition(s.Condition), s.Time)
		}
	}
	return nil
}
