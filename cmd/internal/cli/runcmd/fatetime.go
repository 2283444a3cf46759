package runcmd

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/timeword"
)

// fateSnapshots returns the one whose labels count, for each condition that has others to lead there.
func fateSnapshots(a *app.App, data *datasets.Data, to string, ancestors bool) (snapshots []int, err error) {
	var (
		choices []float64
		asked   float64
	)
	if to != "" {
		if asked, err = timeMeant(a, data, to); err != nil {
			return nil, err
		}
	}
	onward, side := 1, "after"
	if ancestors {
		onward, side = -1, "before"
	}
	// A snapshot's neighbour in that direction is of its own condition.
	has := func(k, direction int) bool { return data.HasNext(k + min(direction, 0)) }
	lacking, cut := data.Conditions(), false
	for k, s := range data.Snapshots {
		if !has(k, -onward) {
			continue
		}
		choices = append(choices, s.Time)
		times := data.Under(s.Condition).Times()
		if (to == "" && !has(k, onward)) || (to != "" && timeword.Nearest(times, asked) == slices.Index(times, s.Time)) {
			snapshots, cut = append(snapshots, k), cut || has(k, onward)
			lacking = slices.DeleteFunc(lacking, func(name string) bool { return name == s.Condition })
		}
	}
	if slices.Sort(choices); snapshots == nil {
		return nil, fmt.Errorf("--to is %s; give the time of a fitted snapshot that has others to lead there: %s",
			to, listTimes(slices.Compact(choices)))
	}
	if cut {
		a.Hint("the observations %s time %s get no fates", side, page.TimeLabel(asked))
	}
	if len(lacking) > 0 {
		a.Note("these conditions have no such snapshot with others to lead there, and are left out: %s", page.Some(lacking))
	}
	return snapshots, nil
}

// timeMeant returns the time of the snapshot that --to stands for, or the typed time if there is none. Failing an exact match, that is
// the one that reads so when it is rounded or cut short, or into which the reader would have merged the typed time.
func timeMeant(a *app.App, data *datasets.Data, to string) (float64, error) {
	numbers, err := flagset.ParseNumbers("to", data.Origin.WithMidpoints(to), " ")
	if err != nil {
		return 0, err
	} else if len(numbers) > 1 {
		return 0, fmt.Errorf("--to is %q; give one time", to)
	}
	typed, times, unit := numbers[0], data.DistinctTimes(), lastDigit(to)
	if timeword.Nearest(times, typed) >= 0 {
		return typed, nil
	}
	times = slices.DeleteFunc(times, func(t float64) bool {
		beyond := (t - typed) / math.Copysign(unit, t) // in last digits, away from zero
		return (beyond < -0.5 || beyond > 1-1e-9) && !mergesInto(data.Origin, typed, t)
	})
	if len(times) == 0 && unit == 1 && math.Abs(typed) >= 100 && math.Mod(typed, 10) == 0 { // 520 may also be 521 rounded to tens
		times = slices.DeleteFunc(data.DistinctTimes(), func(t float64) bool { return math.Abs(t-typed) > 5 })
	}
	switch len(times) {
	case 0:
		return typed, nil
	case 1:
		a.Note("--to %s is taken for the snapshot at time %s", to, page.TimeLabel(times[0]))
		return times[0], nil
	}
	return 0, fmt.Errorf("--to is %s, which may mean any of the times %s; give one in full", to, listTimes(times))
}

// listTimes names them all, unless they would fill the screen.
func listTimes(times []float64) string {
	const most = 40
	if labels := seq.Map(times, page.TimeLabel); len(labels) <= most {
		return strings.Join(labels, ", ")
	}
	return page.Some(seq.Map(times, page.TimeLabel))
}

// lastDigit returns the place value of the last digit of a number, such as 0.1 for 520.8, but at most 1.
func lastDigit(number string) float64 {
	digits, exponent, _ := strings.Cut(strings.ToLower(strings.TrimSpace(number)), "e")
	_, decimals, _ := strings.Cut(digits, ".")
	power, _ := strconv.Atoi(exponent) // zero without one
	return math.Pow10(min(power-len(decimals), 0))
}

// mergesInto reports whether --time-bins or --time-round has put the observations of one time into the snapshot at another.
func mergesInto(origin *datasets.Origin, time, snapshot float64) bool {
	if origin == nil || origin.TimeBins == nil {
		return origin != nil && math.Abs(time-snapshot) < origin.TimeRound/2
	}
	edges, bin := origin.TimeBins.Edges, slices.Index(origin.TimeBins.Times, snapshot)
	return bin >= 0 && time >= edges[bin] && (time < edges[bin+1] || (time == edges[bin+1] && bin+2 == len(edges)))
}
