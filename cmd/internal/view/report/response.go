package report

import (
	"context"
	"errors"
	"fmt"
	"image/color"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/eval"
)

// responses is the section on the dose response.
type responses struct {
	Each  []response
	Total int // of which those are the first
	Level float64
}

type response struct {
	scene.Response
	Moments []responseMoment
}

// responseMoment is the charts of one time, of which the reader sees one at once.
type responseMoment struct {
	Time    float64
	Shown   bool
	Figures []canvas
}

// newResponses returns nil for a run that shows none.
func (d *data) newResponses(ctx context.Context, s *scene.Scene) (*responses, error) {
	all, total, err := scene.Responses(ctx, s.Model, s.HeldOut, nil, nil)
	if errors.Is(err, eval.ErrNoResponse) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	section := &responses{Total: total, Level: eval.ResponseLevel}
	for _, r := range all {
		own := response{r, make([]responseMoment, len(r.Times))}
		for j := range r.Features {
			up := r.Up(j)
			for k, at := range r.Times {
				alt := fmt.Sprintf("The %s against %s at time %g", up.Name, scene.Short(r.Input), at.Time)
				drawn := d.addFigure(responseFigure(r, up, r.Shapes(at, j)), "", alt)
				own.Moments[k] = responseMoment{at.Time, k == r.Clearest, append(own.Moments[k].Figures, drawn)}
			}
		}
		section.Each = append(section.Each, own)
	}
	return section, nil
}

func responseFigure(r scene.Response, up scene.Feature, shapes scene.ResponseShapes) *figure {
	f := newFigure(r.Across, up)
	f.Across.Ticks = r.Ticks
	f.add("fill", scene.Blue, 0.25, 0, shapes.Band)
	f.add("stroke", scene.Blue, 1, 2, shapes.Curve)
	for kind, colour := range []color.NRGBA{scene.Ink, scene.Vermilion} {
		f.add("stroke", colour, 1, 1.3, shapes.Bars[kind]...)
		f.add("dots", colour, 1, 3.2+float64(kind), shapes.Dots[kind])
	}
	f.add("dots", scene.White, 1, 2.5, shapes.Dots[1])
	return f
}
