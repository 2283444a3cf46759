package report

import (
	"context"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb/explain"
)

// dynamics is the section that explains the law.
type dynamics struct {
	*scene.Portrait
	Phase, Heights *canvas
	Points         []fixedPoint
	Orbit          *explain.Cycle
	Influence      *influence // nil if the table would say nothing
	LeftOut        explain.LeftOut
	// Flexible says that the law is no mechanism. In more than two dimensions the section is then Folded.
	Flexible, Folded bool
	bistable         bool
}

// influence is the table of who drives whom.
type influence struct {
	heatmap
	Values [][]string // with more digits, for saving; "" for a sign that is not determined
	Others int        // how many variables it has no room for
	Wide   bool       // it needs the width of the page
}

type fixedPoint struct {
	Kind      explain.Kind
	Where     string
	Uncertain bool // its stability is
}

// heatmap is a table of numbers, each on a colour.
type heatmap struct {
	Columns []string
	Rows    []heatRow
}

type heatRow struct {
	Name  string
	Cells []heatCell
}

type heatCell struct {
	Text  string
	Style template.CSS
}

// newCell is blue or, for a negative strength, orange. Its strength is at most one.
func newCell(text string, strength float64) heatCell {
	colour := scene.Blue
	if strength < 0 {
		colour = scene.Vermilion
	}
	return heatCell{text, template.CSS(fmt.Sprintf("background: %s%02x", hex(colour), int(160*min(math.Abs(strength), 1))))}
}

// mostExplained is the most variables whose law a report explains unasked. The search for fixed points grows with their cube.
const mostExplained = 64

// newDynamics returns nil for a run without a drift, or with one that is the same everywhere.
func (d *data) newDynamics(ctx context.Context, s *scene.Scene) (*dynamics, error) {
	m := s.Model
	if m.Reference().Drift == nil || !explain.Applies(m) || len(m.Variables()) > mostExplained {
		return nil, nil
	}
	law, err := explain.NewLaw(m, explain.Options{})
	if err != nil {
		return nil, err
	}
	var columns []int
	if len(m.Data.ColumnNames()) > scene.MostFeatures {
		columns = m.Data.MostChanging(scene.MostFeatures)
	}
	e, err := law.Explain(ctx, columns)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(slices.Concat(e.Influence.Values...), func(v float64) bool { return v != 0 }) {
		return nil, nil
	}
	section := &dynamics{Orbit: e.Cycle, Influence: influenceOf(e), LeftOut: e.LeftOut, Flexible: families.Flexible(m.Family, m.Params)}
	section.Folded = section.Flexible && len(m.Variables()) > 2
	if section.Portrait, err = s.PortraitOf(ctx, law, e.FixedPoints, e.Cycle); err != nil {
		return nil, err
	}
	inFile := e.In(families.UnitsOf(m.Data))
	for _, p := range inFile.FixedPoints[:min(len(e.FixedPoints), scene.MostFeatures)] {
		where := inFile.Coordinates(p.Point[:min(len(p.Point), scene.MostFeatures)])
		for j, value := range where {
			where[j] = scene.Short(e.Features[j]) + " = " + value
		}
		section.Points = append(section.Points, fixedPoint{p.Kind, strings.Join(where, ", "), p.StabilityUncertain})
	}
	section.bistable = len(e.FixedPoints) > 1 && e.FixedPoints[1].Stable
	section.Phase = new(d.addFigure(phaseFigure(s, section.Portrait, d.Observation), "The phase portrait", "The flow of the law, with its nullclines and fixed points"))
	if section.Landscape != nil {
		section.Heights = new(d.addFigure(landscapeFigure(s, section.Portrait), "The landscape", "The potential whose slope is the law"))
	}
	return section, nil
}

// influenceOf returns nil for one variable, which has no other to drive, and if the snapshots determine no sign at all.
func influenceOf(e *explain.Explanation) *influence {
	const mostBeside = 4                                                         // columns that fit beside the phase portrait
	names := e.Influence.Names[:min(len(e.Influence.Names), scene.MostFeatures)] // more would not fit across the page
	if len(names) < 2 || !slices.Contains(slices.Concat(e.Influence.Uncertain...), false) {
		return nil
	}
	h := &influence{Values: make([][]string, len(names)), Wide: len(names) > mostBeside || len(strings.Join(names, "")) > 12*mostBeside}
	h.Others = len(e.Influence.Names) - len(names)
	for i, name := range names {
		h.Columns, h.Rows = append(h.Columns, scene.Short(name)), append(h.Rows, heatRow{Name: scene.Short(name)})
		for j, v := range e.Influence.Values[i][:len(names)] {
			text, value := roughly(v), strconv.FormatFloat(v, 'g', 6, 64)
			if e.Influence.Uncertain[i][j] {
				text, value = "?", ""
			}
			h.Rows[i].Cells, h.Values[i] = append(h.Rows[i].Cells, heatCell{Text: text}), append(h.Values[i], value)
		}
	}
	for _, link := range e.Links {
		if i, j := slices.Index(names, link.Target), slices.Index(names, link.Source); i >= 0 && j >= 0 {
			h.Rows[i].Cells[j] = newCell(h.Rows[i].Cells[j].Text, math.Copysign(link.Strength/e.Links[0].Strength, link.Value))
		}
	}
	return h
}

// roughly writes a number with two digits, or as a whole number where that needs no exponent.
func roughly(v float64) string {
	if size := math.Abs(v); size >= 10 && size < 1e6 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 2, 64)
}
