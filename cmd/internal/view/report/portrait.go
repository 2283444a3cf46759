package report

import (
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

// phaseFigure takes the word for a row of the data.
func phaseFigure(s *scene.Scene, p *scene.Portrait, observation string) *figure {
	const mostDots = 1500
	f := newFigure(p.X, p.Y)
	if p.Curve != nil {
		f.add("stroke", scene.Slate, 1, 1, scene.Line{{p.X.Min, 0}, {p.X.Max, 0}})
		f.addNamed("drift", "stroke", scene.Blue, 1, 2.2, p.Curve)
	}
	var dots scene.Line
	for i := 0; i < len(s.Dots) && !p.X.Hidden && !p.Y.Hidden; i += 1 + len(s.Dots)/mostDots {
		dots = append(dots, [2]float64(s.Dots[i].Point))
	}
	f.addNamed(observation+"s", "dots", scene.Kind(2), 0.3, 1.7, dots)
	f.addNamed("flow", "arrows", scene.Slate, 0.7, 0.8, p.Streams...)
	f.addNamed("d "+p.X.Name+"/dt = 0", "stroke", scene.Blue, 1, 2.2, p.Nullclines[0]...)
	f.addNamed("d "+p.Y.Name+"/dt = 0", "stroke", scene.Vermilion, 1, 2.2, p.Nullclines[1]...)
	f.addNamed("cycle", "stroke", scene.Ink, 1, 2.4, p.Cycle)
	f.addFixedPoints(p, func(point []float64) [2]float64 { return [2]float64(point) })
	f.takeFileUnits(s, p)
	if p.Curve != nil { // a rate has the feature's scale, and not its centre
		scale := (f.Across.Max - f.Across.Min) / (p.X.Max - p.X.Min)
		f.Up.Min, f.Up.Max = scale*f.Up.Min, scale*f.Up.Max
	}
	return f
}

func landscapeFigure(s *scene.Scene, p *scene.Portrait) *figure {
	l, f := p.Landscape, newFigure(p.X, p.Y)
	if l.Curve != nil {
		f = newFigure(p.X, scene.Spanning("potential", []float64{0, l.Top}))
		f.addNamed("potential", "stroke", scene.Blue, 1, 2.2, l.Curve)
	} else {
		f.Shaded = axis{Name: "potential", Max: l.Top}
	}
	for _, height := range l.Heights {
		f.Shades = f.Shades.add(height)
	}
	f.add("stroke", scene.White, 0.6, 0.8, l.Contours...)
	f.addFixedPoints(p, l.Place)
	f.takeFileUnits(s, p)
	return f
}

func (f *figure) addFixedPoints(p *scene.Portrait, place func(point []float64) [2]float64) {
	var stable, others scene.Line
	for _, point := range p.FixedPoints {
		if point.Stable {
			stable = append(stable, place(point.Point))
		} else {
			others = append(others, place(point.Point))
		}
	}
	f.add("dots", scene.White, 1, 8, stable, others)
	f.addNamed("stable point", "dots", scene.Ink, 1, 6.5, stable)
	f.addNamed("saddle or other fixed point", "rings", scene.Ink, 1, 5.5, others)
}

// takeFileUnits gives them to the axes that are features. Nothing can be added to the figure afterwards.
func (f *figure) takeFileUnits(s *scene.Scene, p *scene.Portrait) {
	f.Across = f.Across.inFileUnits(s.Model.Data, s.Column(0))
	if p.Curve == nil && len(s.Features) > 1 {
		f.Up = f.Up.inFileUnits(s.Model.Data, s.Column(1))
	}
}
