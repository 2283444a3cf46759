package report

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"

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
				f := responseFigure(r, at, j, up)
				f.Up = f.Up.inFileUnits(s.Model.Data, slices.Index(s.Model.Data.Names(), r.Features[j]))
				drawn := d.addFigure(f, "", f.Title)
				own.Moments[k] = responseMoment{at.Time, k == r.Clearest, append(own.Moments[k].Figures, drawn)}
			}
		}
		section.Each = append(section.Each, own)
	}
	return section, nil
}

func responseFigure(r scene.Response, at eval.ResponseAt, feature int, up scene.Feature) *figure {
	f := newFigure(r.Across, up)
	f.Across.Ticks, f.Across.Quantity = r.Ticks, scene.Short(r.Input)
	f.Title = fmt.Sprintf("The %s against %s at time %g", up.Name, scene.Short(r.Input), at.Time)
	if group := r.Title(); group != "" {
		f.Title += ", for " + group
	}
	add := func(s *series, dose, value float64) {
		s.At = append(s.At, json.Number(strconv.FormatFloat(dose, 'g', 7, 64)))
		s.Places, s.Values = s.Places.pack([]float64{r.At(dose)}, r.Across), s.Values.pack([]float64{value}, up)
	}
	band := at.Bands[feature]
	curve := series{Name: "predicted mean", Colour: hex(scene.Blue), Mark: "line", Lows: packed{}.pack(band.Low, up), Highs: packed{}.pack(band.High, up)}
	if band.Low != nil {
		curve.Interval = fmt.Sprintf("%g%% band", 100*eval.ResponseLevel)
	}
	for i, dose := range at.Doses {
		add(&curve, dose, band.Mean[i])
	}
	const bar = "one standard error each way"
	fitted := series{Name: "observed", Colour: hex(scene.Ink), Mark: "dot", Interval: bar}
	heldOut := series{Name: "held out", Colour: hex(scene.Vermilion), Mark: "ring", Interval: bar}
	for _, o := range at.Observed {
		s, mean, reach := &fitted, o.Mean[feature], o.StandardError[feature]
		if o.HeldOut {
			s = &heldOut
		}
		add(s, o.Dose, mean)
		s.Lows, s.Highs = s.Lows.pack([]float64{mean - reach}, up), s.Highs.pack([]float64{mean + reach}, up)
	}
	f.Series = slices.DeleteFunc([]series{curve, fitted, heldOut}, func(s series) bool { return s.At == nil })
	return f
}
