package report

import (
	"context"
	"fmt"
	"html/template"
	"math"
	"slices"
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
	Influence      heatmap
	LeftOut        explain.LeftOut
	// Flexible says that the law is no mechanism. In more than two dimensions the section is then Folded.
	Flexible, Folded bool
	bistable         bool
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

// newDynamics returns nil for a run without a drift.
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
	section.Phase = new(d.addFigure(phaseFigure(s, section.Portrait), "The phase portrait", "The flow of the law, with its nullclines and fixed points"))
	if section.Landscape != nil {
		section.Heights = new(d.addFigure(landscapeFigure(section.Portrait), "The landscape", "The potential that the particles roll down"))
	}
	return section, nil
}

func influenceOf(e *explain.Explanation) (h heatmap) {
	names := e.Influence.Names
	for i, name := range names {
		h.Columns, h.Rows = append(h.Columns, scene.Short(name)), append(h.Rows, heatRow{Name: scene.Short(name)})
		for j, v := range e.Influence.Values[i] {
			cell := heatCell{Text: fmt.Sprintf("%.2g", v)}
			if e.Influence.Uncertain[i][j] {
				cell.Text = "?"
			}
			h.Rows[i].Cells = append(h.Rows[i].Cells, cell)
		}
	}
	for _, link := range e.Links {
		cell := &h.Rows[slices.Index(names, link.Target)].Cells[slices.Index(names, link.Source)]
		*cell = newCell(cell.Text, math.Copysign(link.Strength/e.Links[0].Strength, link.Value))
	}
	return h
}

func phaseFigure(s *scene.Scene, p *scene.Portrait) *figure {
	const mostDots = 1500
	f := newFigure(p.X, p.Y)
	if p.Curve != nil {
		f.add("stroke", scene.Slate, 1, 1, scene.Line{{p.X.Min, 0}, {p.X.Max, 0}})
		f.add("stroke", scene.Blue, 1, 2.2, p.Curve)
	}
	var dots scene.Line
	for i := 0; i < len(s.Dots) && !p.X.Hidden && !p.Y.Hidden; i += 1 + len(s.Dots)/mostDots {
		dots = append(dots, [2]float64(s.Dots[i].Point))
	}
	f.add("dots", scene.Kind(2), 0.3, 1.7, dots)
	f.add("arrows", scene.Slate, 0.7, 0.8, p.Streams...)
	f.add("stroke", scene.Blue, 1, 2.2, p.Nullclines[0]...)
	f.add("stroke", scene.Vermilion, 1, 2.2, p.Nullclines[1]...)
	f.add("stroke", scene.Ink, 1, 2.4, p.Cycle)
	for _, point := range p.FixedPoints {
		f.addFixedPoint([2]float64(point.Point), point.Stable)
	}
	return f
}

func (f *figure) addFixedPoint(at [2]float64, stable bool) {
	f.add("dots", scene.White, 1, 8, scene.Line{at})
	f.add("dots", scene.Ink, 1, 6.5, scene.Line{at})
	if !stable {
		f.add("dots", scene.White, 1, 4.4, scene.Line{at})
	}
}

func landscapeFigure(p *scene.Portrait) *figure {
	l, f := p.Landscape, newFigure(p.X, p.Y)
	if l.Curve != nil {
		f = newFigure(p.X, scene.Spanning("potential", []float64{0, l.Top}))
		f.add("stroke", scene.Blue, 1, 2.2, l.Curve)
	}
	for _, height := range l.Heights {
		f.Shades = f.Shades.add(height)
	}
	f.add("stroke", scene.White, 0.6, 0.8, l.Contours...)
	for _, point := range p.FixedPoints {
		f.addFixedPoint(l.Place(point.Point), point.Stable)
	}
	return f
}
