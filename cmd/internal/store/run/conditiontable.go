package run

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/sb/eval"
)

// ConditionTable is the scores of one condition that a fit has not seen, in the words that the terminal and the report share.
type ConditionTable struct {
	Title string
	// Distances has a row for each time, and then the means. Means has the features' observed and predicted means, if they are few.
	Distances, Means Table
	Notes            []string
}

// Table is rows of text under a header.
type Table struct {
	Header []string
	Rows   [][]string
}

// mostMeanColumns is the most features whose means fit into a table.
const mostMeanColumns = 4

// ConditionTables returns one for each new condition among the scores.
func ConditionTables(scores []eval.Score) (tables []ConditionTable) {
	for _, c := range eval.ByCondition(scores) {
		own := slices.DeleteFunc(slices.Clone(scores), func(s eval.Score) bool { return s.Condition != c.Condition })
		t := ConditionTable{Title: fmt.Sprintf("The held-out condition %q is predicted %s.", c.Condition, methodWords(c.PredictedBy))}
		if own[0].IsStart() {
			t.Notes, own = []string{fmt.Sprintf("The prediction starts at time %s, which is therefore left out.", timeLabel(own[0].Time))}, own[1:]
		}
		t.Distances, t.Means = distanceTable(c, own), meanTable(own)
		if c.PredictedBy == eval.ByKnockout {
			t.Distances, t.Notes = knockoutTable(c, own), append(t.Notes, baselineLine(c.BesideControl))
		} else if c.Compared == nil && c.PredictedBy != eval.BySharedLaw {
			t.Notes = append(t.Notes, "No fitted dose has a snapshot at these times, so there is no baseline to compare with.")
		}
		if c.MeanRelativeError != nil {
			t.Notes = append(t.Notes, relativeErrorLine(c))
		}
		tables = append(tables, t)
	}
	return tables
}

func methodWords(method eval.Method) string {
	switch method {
	case eval.ByLaw:
		return "by the law, at its own inputs"
	case eval.ByKnockout:
		return "by the law, with its genes held at zero"
	case eval.ByInterpolation:
		return "by interpolation between the fitted doses"
	}
	return "from its own first snapshot, by the law that the fitted conditions share"
}

func timeLabel(t float64) string { return strconv.FormatFloat(t, 'f', -1, 64) }

func fourDigits(v float64) string { return strconv.FormatFloat(v, 'g', 4, 64) }

func distanceTable(c eval.ConditionScore, scores []eval.Score) Table {
	t := Table{Header: []string{"time", "W2", "energy", ""}}
	if c.Compared != nil {
		t.Header = []string{"time", "W2", "nearest dose's", "neighbours'", "energy", "nearest dose's", "neighbours'", ""}
	}
	add := func(label string, w2, energy float64, b *eval.DoseBaselines, remarks ...string) {
		row := []string{label, fourDigits(w2), fourDigits(energy)}
		if b != nil {
			row = []string{
				label, fourDigits(w2), fourDigits(b.NearestW2), fourDigits(b.NeighboursW2),
				fourDigits(energy), fourDigits(b.NearestEnergy), fourDigits(b.NeighboursEnergy),
			}
		} else if c.Compared != nil {
			row = []string{label, fourDigits(w2), "-", "-", fourDigits(energy), "-", "-"}
		}
		t.Rows = append(t.Rows, append(row, strings.Join(remarks, "; ")))
	}
	for _, s := range scores {
		var baselines *eval.DoseBaselines
		var remarks []string
		if s.Neighbours != nil {
			baselines, remarks = &s.DoseBaselines, []string{neighbourWords(s.Names)}
		} else if c.Compared != nil {
			remarks = []string{"no fitted dose has this time"}
		}
		if s.Forecast {
			remarks = append(remarks, "forecast")
		}
		add(timeLabel(s.Time), s.AsMeasured().W2, s.AsMeasured().Energy, baselines, remarks...)
	}
	switch both := c.Compared; {
	case both == nil:
		add("mean", c.W2, c.Energy, nil)
	case both.Snapshots == c.Snapshots:
		add("mean", c.W2, c.Energy, &both.DoseBaselines)
	default:
		add("mean", both.W2, both.Energy, &both.DoseBaselines, "over the times with neighbours")
		add("mean", c.W2, c.Energy, nil, "over all times")
	}
	return t
}

func knockoutTable(c eval.ConditionScore, scores []eval.Score) Table {
	both := c.BesideControl
	if both == nil {
		return distanceTable(c, scores)
	}
	t := Table{Header: []string{"time", "W2", "baseline's", "energy", "baseline's", ""}}
	add := func(label string, w2, energy float64, z *eval.Zeroed, remark string) {
		row := []string{label, fourDigits(w2), "-", fourDigits(energy), "-", remark}
		if z != nil {
			row[2], row[4] = fourDigits(z.ZeroedW2), fourDigits(z.ZeroedEnergy)
		}
		t.Rows = append(t.Rows, row)
	}
	for _, s := range scores {
		add(timeLabel(s.Time), s.AsMeasured().W2, s.AsMeasured().Energy, s.Zeroed, map[bool]string{true: "forecast"}[s.Forecast])
	}
	if both.Snapshots == c.Snapshots {
		add("mean", c.W2, c.Energy, &both.Zeroed, "")
	} else {
		add("mean", both.W2, both.Energy, &both.Zeroed, "over the times with a baseline")
		add("mean", c.W2, c.Energy, nil, "over all times")
	}
	return t
}

func baselineLine(c *eval.BesideControl) string {
	if c == nil {
		return "No control has a fitted snapshot at these times, so there is no baseline to compare with."
	}
	return fmt.Sprintf("The baseline is %q at the same time, with the knocked-out genes set to zero.", c.Control)
}

func neighbourWords(names []string) string {
	if len(names) == 1 {
		return fmt.Sprintf("the only neighbour is %s", names[0])
	}
	return fmt.Sprintf("between %s (nearest) and %s", names[0], strings.Join(names[1:], " and "))
}

func meanTable(scores []eval.Score) (t Table) {
	if slices.ContainsFunc(scores, func(s eval.Score) bool { return s.Means == nil || len(s.ObservedMean) > mostMeanColumns }) {
		return t
	}
	features := slices.Sorted(maps.Keys(scores[0].ObservedMean))
	t.Header = []string{"time"}
	for _, name := range features {
		t.Header = append(t.Header, "mean "+name, "predicted")
	}
	for _, s := range scores {
		row := []string{timeLabel(s.Time)}
		for _, name := range features {
			row = append(row, fourDigits(s.ObservedMean[name]), fourDigits(s.PredictedMean[name]))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func relativeErrorLine(c eval.ConditionScore) string {
	var each []string
	for _, name := range slices.Sorted(maps.Keys(c.RelativeError)) {
		each = append(each, name+" "+percent(c.RelativeError[name]))
	}
	if len(each) == 1 {
		name := slices.Collect(maps.Keys(c.RelativeError))[0]
		return fmt.Sprintf("The predicted means of %s are off by %s on average.", name, percent(*c.MeanRelativeError))
	}
	return fmt.Sprintf("The predicted means are off by %s on average: %s.", percent(*c.MeanRelativeError), strings.Join(each, ", "))
}
