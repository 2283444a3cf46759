package datasets

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// HasNext reports whether snapshot k is followed by another of its condition.
func (d *Data) HasNext(k int) bool {
	return k >= 0 && k+1 < len(d.Snapshots) && d.Snapshots[k].Condition == d.Snapshots[k+1].Condition
}

// Intervals returns each snapshot that HasNext, by its place.
func (d *Data) Intervals() (sources []int) {
	for k := range d.Snapshots {
		if d.HasNext(k) {
			sources = append(sources, k)
		}
	}
	return sources
}

// Series returns the snapshots of each condition as data of their own, which share their points with d. Without conditions
// there is one series.
func (d *Data) Series() (all []*Data) {
	first := 0
	for k := range d.Snapshots {
		if !d.HasNext(k) {
			all = append(all, &Data{Features: d.Features, Snapshots: d.Snapshots[first : k+1 : k+1], Origin: d.Origin})
			first = k + 1
		}
	}
	return all
}

// Under returns the series of one condition. It has no snapshots if there is no such condition.
func (d *Data) Under(condition string) *Data {
	for _, series := range d.Series() {
		if series.Snapshots[0].Condition == condition {
			return series
		}
	}
	return &Data{Features: d.Features, Origin: d.Origin}
}

// Conditions returns their names in order, or nil if the data has none.
func (d *Data) Conditions() (names []string) {
	for k, s := range d.Snapshots {
		if s.Condition != "" && !d.HasNext(k) {
			names = append(names, s.Condition)
		}
	}
	return names
}

// Duration returns the time from the first snapshot to the last, added up over the conditions.
func (d *Data) Duration() (total float64) {
	for _, series := range d.Series() {
		total += series.Snapshots[len(series.Snapshots)-1].Time - series.Snapshots[0].Time
	}
	return total
}

// MeanGap returns the mean time from a snapshot to the next. There must be such a pair.
func (d *Data) MeanGap() float64 { return d.Duration() / float64(len(d.Intervals())) }

// OutlyingGap is the multiple of the median gap beyond which one is no guide to the time scale of a law.
const OutlyingGap = 10

// TypicalGap is MeanGap without the outlying gaps, such as that before a last snapshot at equilibrium.
func (d *Data) TypicalGap() float64 {
	var gaps []float64
	for _, k := range d.Intervals() {
		gaps = append(gaps, d.Snapshots[k+1].Time-d.Snapshots[k].Time)
	}
	slices.Sort(gaps)
	usual, _ := slices.BinarySearch(gaps, OutlyingGap*gaps[len(gaps)/2])
	if usual == len(gaps) {
		return d.MeanGap()
	}
	return stat.Mean(gaps[:usual], nil)
}

func (d *Data) checkConditions() error {
	names := d.Conditions()
	if names != nil && slices.ContainsFunc(d.Snapshots, func(s Snapshot) bool { return s.Condition == "" }) {
		return errors.New("some snapshots have a condition and others none; name that of each")
	}
	slices.Sort(names)
	for i := 1; i < len(names); i++ {
		if names[i] == names[i-1] {
			return fmt.Errorf("the snapshots of the condition %q are not together; sort them by condition, and then by time", names[i])
		}
	}
	return nil
}
