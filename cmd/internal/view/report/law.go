package report

import (
	"slices"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb/explain"
)

// mostParameters is the most that the page lists, unless they have standard errors.
const mostParameters = 36

type parameter struct {
	families.Value
	Interval, Share, Truth string
	Undetermined           bool
}

// isWritten reports whether a family has the user's own equations, alone or beside another drift.
func isWritten(f families.Family) bool {
	if sum, ok := f.(families.Sum); ok {
		return slices.ContainsFunc(sum, isWritten)
	}
	_, written := f.(families.Equations)
	return written
}

// addLaw gives the page its equations and its parameters. Equations that were found or written are its main result. So is any other
// mechanism with parameters, except on cells, where that is mostly a matrix between principal components.
func (v *Page) addLaw() {
	s, summary := v.Scene, v.Summary
	values, found := s.Model.Parameters(), families.Found(s.Model.Family, s.Model.Params)
	v.Equations, v.Noises = families.Explain(s.Model.Family, s.Model.Data.Names()), summary.Sizes(scene.MostFeatures)
	if summary.Discovery != nil {
		v.Equations, v.Shares = strings.Join(summary.Law, "\n"), summary.Uncertainty != nil && len(found) > 0
	}
	flexible := families.Flexible(s.Model.Family, s.Model.Params)
	mechanism := !flexible && len(values) > 0 && !explain.IsNetwork(s.Model)
	v.LawLeads = summary.Discovery != nil || isWritten(s.Model.Family) || (mechanism && !v.Words.Cells)
	if flexible && !v.LawLeads && summary.StandardErrors == nil {
		values, v.MoreRows = nil, len(values)
	} else if len(values) > mostParameters && summary.StandardErrors == nil {
		values, v.MoreRows = values[:mostParameters/3], len(values)-mostParameters/3
	}
	for _, value := range values {
		row := parameter{Value: value, Share: summary.Share(found, value.Name), Undetermined: slices.Contains(summary.Undetermined, value.Name)}
		if summary.Uncertainty != nil {
			row.Interval = number(summary.Intervals[value.Name][0]) + " to " + number(summary.Intervals[value.Name][1])
		}
		if truth, ok := summary.Truth[value.Name]; ok {
			row.Truth = number(truth)
		}
		v.Rows = append(v.Rows, row)
	}
	for _, d := range s.Model.Differences() {
		row := parameter{Value: families.Value{Name: d.Name, Value: d.Value}}
		if own := summary.Differences[d.Name]; own.Interval != nil {
			row.Interval, v.ContrastLevel = number(own.Interval[0])+" to "+number(own.Interval[1]), own.Level
		}
		v.Contrasts = append(v.Contrasts, row)
	}
}
