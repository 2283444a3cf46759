package picture

import (
	"fmt"
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/eval"
)

// Responses draws the mean of each feature against the dose, for each response at each of its times.
func Responses(all []scene.Response) Sheet {
	sheet := Sheet{Width: 3.6, Height: 2.7, DPI: printDPI, key: responseKey(all)}
	type moment struct {
		feature string
		time    float64
	}
	ups := map[moment]scene.Feature{} // responses at the same times share the axis of a feature
	for _, r := range all {
		for j, name := range r.Features {
			up := r.Up(j)
			if other, ok := ups[moment{name, r.Times[0].Time}]; ok {
				up.Min, up.Max = min(up.Min, other.Min), max(up.Max, other.Max)
			}
			ups[moment{name, r.Times[0].Time}] = up
		}
	}
	var panels []Panel
	for _, r := range all {
		for _, at := range r.Times {
			for j := range r.Features {
				panels = append(panels, func(p *plot.Plot) error {
					setAxes(p, r.Across, ups[moment{r.Features[j], r.Times[0].Time}])
					p.Title.Text = strings.TrimPrefix(fmt.Sprintf("%s, time %g", r.Title(), at.Time), ", ")
					if r.Log {
						var ticks plot.ConstantTicks
						for _, tick := range r.Ticks {
							ticks = append(ticks, plot.Tick{Value: tick.At, Label: tick.Text})
						}
						p.X.Tick.Marker = ticks
					}
					p.Add(layer(func(p pen) { response(p, r.Shapes(at, j)) }))
					return nil
				})
			}
		}
	}
	if features := len(all[0].Features); features > 1 && len(panels) > features {
		sheet.columns = features
	}
	sheet.blocks = []block{{panels: panels}}
	return sheet
}

func responseKey(all []scene.Response) *key {
	line, band := "interpolated mean", fmt.Sprintf("its %g%% band", 100*eval.ResponseLevel)
	if all[0].PredictedBy == eval.ByLaw {
		line = "the law's mean"
		if slices.ContainsFunc(all, func(r scene.Response) bool { return r.Widened }) {
			band += ", widened for misfit"
		} else {
			band += ", if the law is right"
		}
	}
	k := &key{entries: []entry{lineEntry(line, scene.Blue, 1.5)}}
	if all[0].HasBand() {
		k.entries = append(k.entries, lineEntry(band, faded(scene.Blue, 0.25), 7))
	}
	k.entries = append(k.entries, markEntry("observed ± standard error", scene.Ink, false))
	if slices.ContainsFunc(all, scene.Response.HasHeldOut) {
		k.entries = append(k.entries, markEntry("held out", scene.Vermilion, true))
	}
	return k
}

func response(p pen, shapes scene.ResponseShapes) {
	placed := func(line scene.Line) (points []vg.Point) {
		for _, point := range line {
			points = append(points, p.at(point[0], point[1]))
		}
		return points
	}
	if shapes.Band != nil {
		p.fill(faded(scene.Blue, 0.25), placed(shapes.Band))
	}
	p.line(scene.Blue, 1.3, placed(shapes.Curve))
	for kind, colour := range []color.NRGBA{scene.Ink, scene.Vermilion} {
		for i, dot := range placed(shapes.Dots[kind]) {
			p.line(colour, 0.8, placed(shapes.Bars[kind][i]))
			p.mark(dot, colour, 2.2+vg.Length(kind), kind > 0)
		}
	}
}
