package picture

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

// jumps draws a dotted arc for each, which cannot be taken for a path.
func (v Plane) jumps(p pen) {
	for _, j := range v.Jumps() {
		p.jump(p.at(j.From[0], j.From[1]), p.at(j.To[0], j.To[1]), j.Share)
	}
}

func (p pen) jump(from, to vg.Point, share float64) {
	const steps, bend = 24, 0.5
	along, width := to.Sub(from), vg.Length(0.25+1.6*math.Sqrt(share))
	var arc []vg.Point
	for k := range steps + 1 {
		u := vg.Length(k) / steps
		arc = append(arc, from.Add(along.Scale(u)).Add(vg.Point{X: -along.Y, Y: along.X}.Scale(bend*u*(1-u))))
	}
	p.line(scene.Ink, width, arc, 1.2, 1.8)
	p.head(arc[steps-1:], scene.Ink, 3.5+2*width)
}

// jumpEntries gives the scale of the jumps, if there are any.
func (v Plane) jumpEntries() (entries []entry) {
	if !slices.ContainsFunc(v.Each(), func(part *scene.Scene) bool { return len(part.Jumps()) > 0 }) {
		return nil
	}
	for _, share := range []float64{0.05, 0.5} {
		entries = append(entries, entry{fmt.Sprintf("jump of %g%% of them", 100*share), func(p pen, at vg.Point) {
			p.jump(at.Sub(vg.Point{X: 7}), at.Add(vg.Point{X: 8}), share)
		}})
	}
	return entries
}

// names writes each value of the label where most of its dots are, on a map that has room. None covers another.
func (v Plane) names(p pen) {
	if v.Label == nil || v.Footprint == nil || p.Size().X < fullWidth {
		return
	}
	const widest = 100
	style := words(8)
	style.XAlign = text.XCenter
	var taken []vg.Rectangle
	hearts := v.Hearts(v.Label)
	for value, name := range v.Label.Values {
		place, ok := hearts[value]
		if !ok {
			continue
		}
		name = strings.Join(wrapped(style, name, widest), "\n")
		half := vg.Point{X: style.Width(name)/2 + 2, Y: style.Height(name) / 2}
		for _, rise := range []vg.Length{0, 8, -8, 14, -14} {
			at := p.at(place[0], place[1])
			at = vg.Point{X: max(p.Min.X+half.X, min(at.X, p.Max.X-half.X)), Y: at.Y + rise}
			box := vg.Rectangle{Min: at.Sub(half), Max: at.Add(half)}
			if !slices.ContainsFunc(taken, func(r vg.Rectangle) bool { return overlap(r, box) }) {
				p.SetColor(faded(scene.White, 0.75))
				p.Fill(box.Path())
				p.FillText(style, at, name)
				taken = append(taken, box)
				break
			}
		}
	}
}

func overlap(a, b vg.Rectangle) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}
