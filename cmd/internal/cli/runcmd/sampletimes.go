package runcmd

import (
	"maps"
	"math"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/sb"
)

// timesOf returns the times at which to sample each condition: those that are asked for, or else its usual ones. A table leaves out
// those before a condition's first snapshot. An array needs the same for all.
func timesOf(a *app.App, model *sb.Model, series []*datasets.Data, asked []float64, array bool) map[string][]float64 {
	own, common, latest := map[string][]float64{}, []float64{}, math.Inf(-1)
	for _, data := range series {
		condition := data.Snapshots[0].Condition
		usual := model.UsualTimes(condition)
		if usual == nil { // the model says why not
			own[condition] = data.Times()
			continue
		}
		own[condition], common, latest = usual, append(common, usual...), max(latest, usual[0])
		if asked == nil {
			continue
		}
		early, _ := slices.BinarySearch(asked, usual[0])
		if own[condition] = asked; condition != "" && !array && early > 0 && early < len(asked) {
			own[condition] = asked[early:]
			a.Note("%q begins at time %s, so its trajectories lack the earlier times", condition, page.TimeLabel(usual[0]))
		}
	}
	if asked == nil && array {
		slices.Sort(common)
		common = slices.DeleteFunc(slices.Compact(common), func(t float64) bool { return t < latest })
		for condition := range own {
			own[condition] = common
		}
	}
	return own
}

// isForecast reports whether any of the asked times lies after the fitted ones.
func isForecast(fitted, asked []float64) bool {
	return len(asked) > 0 && len(fitted) > 0 && slices.Max(asked) > slices.Max(fitted) && timeword.Nearest(fitted, slices.Max(asked)) < 0
}

func noteForecasts(a *app.App, model *sb.Model, times map[string][]float64) {
	all, law := model.Data.DistinctTimes(), "by the fitted "+model.Family.Name()+" reference, with no data to hold it"
	for _, condition := range model.Data.Conditions() {
		if fitted := model.Data.Under(condition).Times(); slices.Max(fitted) < slices.Max(all) && isForecast(fitted, times[condition]) {
			a.Note("%q was last seen at time %s, so its later times are a forecast %s", condition, page.TimeLabel(slices.Max(fitted)), law)
		}
	}
	if model.StandsStill {
		law = "in which each particle stands still, because the fitted law is no guide there"
	}
	if isForecast(all, slices.Concat(slices.Collect(maps.Values(times))...)) {
		a.Note("times after the last snapshot, at %s, are a forecast %s", page.TimeLabel(slices.Max(all)), law)
	}
}
