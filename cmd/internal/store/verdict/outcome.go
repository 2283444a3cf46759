package verdict

import (
	"fmt"
	"slices"
	"strings"
)

// unseen names the snapshots of a test, as in "the 4 held-out snapshots". Which is an adjective with its space, or "".
func (e Evidence) unseen(t test, which string) string {
	name := fmt.Sprintf("the %d %sheld-out %ss", len(t), which, e.snapshot())
	if len(t) == 1 {
		name = "the " + which + "held-out " + e.snapshot()
	}
	if t.hasOneCondition() {
		name += ofCondition(t[0].condition)
	}
	return name
}

// outcome says how near the fit comes to what it has not seen, and where it loses.
func (t test) outcome(unseen string) string {
	var ratios []string
	for _, baseline := range t.baselines() {
		if compared := t.against(baseline); compared.of(baseline) > compared.margin() && compared.own() > 0 {
			ratios = append(ratios, timesAsLarge(compared.own()/compared.of(baseline))+" that of "+baseline)
		}
	}
	near := "The fit misses " + unseen + " by more than " + t.chance()
	switch rating := t.rating(); {
	case rating == Untested:
		near = "The fit predicts " + unseen + " within " + t.chance() + ", but so does standing still"
	case t.isNoise(t.own()):
		near = "The fit predicts " + unseen + " within " + t.chance()
	case rating == Reliable:
		near = "At " + unseen + ", the fit's error is only " + list(ratios)
	case ratios != nil:
		near += "; its error is " + list(ratios)
	}
	return sentences(near+".", t.losses())
}

func timesAsLarge(ratio float64) string {
	switch {
	case ratio < 0.01:
		return "under 1% of"
	case ratio < 1.5:
		return fmt.Sprintf("%.0f%% of", 100*ratio)
	case ratio < 10:
		return fmt.Sprintf("%.1f times", ratio)
	}
	return fmt.Sprintf("%.0f times", ratio)
}

// losses says where a baseline is nearer, by either distance that the table of scores shows. A loss is narrow if it is within sampling
// noise, or by W2 alone, which rewards a cloud that is too tight.
func (t test) losses() string {
	isClear := func(one trial, baseline string) bool { return test{one}.clearlyLoses(baseline) }
	isNarrow := func(one trial, baseline string) bool {
		other := one.baselines[baseline]
		return !isClear(one, baseline) && (other.energy < one.own.energy || other.w2 < one.own.w2)
	}
	return sentences(t.lossesOf("It loses", isClear), t.lossesOf("It narrowly loses", isNarrow))
}

// lossesOf returns a sentence on one kind of loss, or "" if there is none. Baselines that win at the same times are named together.
func (t test) lossesOf(beginning string, loses func(one trial, baseline string) bool) string {
	var winners, times []string
	for _, baseline := range t.baselines() {
		lost := slices.DeleteFunc(t.against(baseline), func(one trial) bool { return !loses(one, baseline) })
		if len(lost) == 0 {
			continue
		}
		if at := t.times(lost); slices.Equal(times, []string{at}) {
			winners[0] += " and to " + baseline
		} else {
			winners, times = append(winners, baseline), append(times, at)
		}
	}
	if winners == nil {
		return ""
	}
	for i := range winners {
		winners[i] = "to " + winners[i] + " at " + times[i]
	}
	return beginning + " " + strings.Join(winners, ", and ") + "."
}

// times names some of the trials, or counts them if they are many.
func (t test) times(some test) string {
	var places []string
	for _, one := range some {
		if places = append(places, rounded(one.time)); !t.hasOneCondition() {
			places[len(places)-1] += ofCondition(one.condition)
		}
	}
	switch {
	case len(some) == 1:
		return "time " + places[0]
	case len(some) <= mostListed:
		return "times " + list(places)
	case len(some) == len(t):
		return fmt.Sprint("all ", len(t), " of them")
	}
	return fmt.Sprint(len(some), " of the ", len(t))
}

func (t test) hasOneCondition() bool {
	return !slices.ContainsFunc(t, func(one trial) bool { return one.condition != t[0].condition })
}
