package report

import (
	"encoding/binary"
	"fmt"
	"image/color"
	"math"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

const mostLabels = 12

// data is what the page's script reads, as types.d.ts describes it.
type data struct {
	Features   []feature         `json:"features"`
	Times      []float64         `json:"times"`
	TimeAxis   [2]float64        `json:"timeAxis"`
	Last       float64           `json:"last"`
	Paths      packed            `json:"paths"`
	Dots       packed            `json:"dots"`
	Clouds     []stretch         `json:"clouds"`
	Conditions []condition       `json:"conditions"`
	Labels     []label           `json:"labels"`
	Colour     int               `json:"colour"` // the label to begin with, or −1 for time
	Anchors    []anchor          `json:"anchors"`
	Arrows     map[string]packed `json:"arrows"`
	Ramp       []string          `json:"ramp"`
	Objective  []float64         `json:"objective"`
	Networks   []network         `json:"networks"`
	KeptRound  int               `json:"keptRound"`
	Map        *cellMap          `json:"map"`
	Figures    []*figure         `json:"figures"`
}

type feature struct {
	Name   string  `json:"name"`
	Min    float64 `json:"min"`
	Max    float64 `json:"max"`
	Hidden bool    `json:"hidden"`
}

// condition is a stretch of the paths and of the dots. A run without conditions has one, with no name.
type condition struct {
	Name    string            `json:"name"`
	From    int               `json:"from"` // the first frame
	Seen    int               `json:"seen"` // the frame of its last snapshot
	Paths   [2]int            `json:"paths"`
	Dots    [2]int            `json:"dots"`
	Courses []course          `json:"courses"` // of each feature
	Arrows  map[string]packed `json:"arrows"`  // if it has a name
}

type course struct {
	Mean     packed `json:"mean"`
	Low      packed `json:"low"`
	High     packed `json:"high"`
	MeanLow  packed `json:"meanLow"`
	MeanHigh packed `json:"meanHigh"`
}

// stretch is the dots that share their time.
type stretch struct {
	Time    float64 `json:"time"`
	HeldOut bool    `json:"heldOut"`
	Start   int     `json:"start"`
	End     int     `json:"end"`
}

type label struct {
	Name    string   `json:"name"`
	Values  []string `json:"values"`
	Colours []string `json:"colours"`
	Of      []int    `json:"of"`
}

type anchor struct {
	Time float64 `json:"time"`
	Dots []int   `json:"dots"`
}

// packed is shares of an axis from −1 to 2, in 16 bits each. JSON writes it in base64.
type packed []byte

// add writes NaN, for no value, as −1.
func (p packed) add(share float64) packed {
	if math.IsNaN(share) {
		share = -1
	}
	return binary.LittleEndian.AppendUint16(p, uint16(math.Round((max(-1, min(share, 2))+1)/3*math.MaxUint16)))
}

// pack takes values of the given features in turn.
func (p packed) pack(values []float64, features ...scene.Feature) packed {
	for i, v := range values {
		f := features[i%len(features)]
		p = p.add((v - f.Min) / (f.Max - f.Min))
	}
	return p
}

func hex(c color.NRGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

// arrowsOf returns those of each plane among the first so many features.
func arrowsOf(s *scene.Scene, features int) map[string]packed {
	arrows := map[string]packed{}
	for x := range min(len(s.Features), features) {
		for y := range x {
			for _, a := range s.Arrows(y, x) {
				plane := fmt.Sprint(y, ",", x)
				arrows[plane] = arrows[plane].add(a.X).add(a.Y).add(a.DX).add(a.DY)
			}
		}
	}
	return arrows
}

func conditionsOf(s *scene.Scene) (all []condition) {
	var last condition
	for _, part := range s.Each() {
		paths, dots := last.Paths[1], last.Dots[1]
		last = condition{
			From: part.From, Seen: part.SeenFrames() - 1, Paths: [2]int{paths, paths + part.Paths.Len()}, Dots: [2]int{dots, dots + len(part.Dots)},
		}
		if part.Condition != "" {
			last.Name, last.Arrows = scene.Short(part.Condition), arrowsOf(part, max(6, scene.MostFeatures+2-len(s.Parts)))
		}
		for _, f := range part.Features {
			curve := func(values []float64) packed { return packed{}.pack(values, f) }
			last.Courses = append(last.Courses, course{curve(f.Mean), curve(f.Low), curve(f.High), curve(f.MeanLow), curve(f.MeanHigh)})
		}
		all = append(all, last)
	}
	return all
}

func dataOf(s *scene.Scene) data {
	d := data{
		Times: s.Paths.Times, TimeAxis: [2]float64{s.Axis(scene.Time).Min, s.Axis(scene.Time).Max}, Last: s.Last,
		Paths: packed{}.pack(s.Paths.Values, s.Features...), Labels: []label{}, Anchors: []anchor{},
		Arrows: arrowsOf(s, scene.MostFeatures), Colour: -1, Objective: s.Summary.Objective, KeptRound: s.Summary.KeptRound,
		Networks: networksOf(s.Model.Training), Conditions: conditionsOf(s), Map: newMap(s), Figures: []*figure{},
	}
	for _, f := range s.Features {
		d.Features = append(d.Features, feature{componentName(s.Model.Data, f.Name), f.Min, f.Max, f.Hidden})
	}
	for i, dot := range s.Dots {
		d.Dots = d.Dots.pack(dot.Point, s.Features...)
		if i == 0 || dot.Time != s.Dots[i-1].Time || dot.Condition != s.Dots[i-1].Condition {
			d.Clouds = append(d.Clouds, stretch{Time: dot.Time, HeldOut: dot.HeldOut, Start: i})
		}
		d.Clouds[len(d.Clouds)-1].End = i + 1
	}
	for _, l := range s.Labels[:min(len(s.Labels), mostLabels)] {
		shown := label{Name: scene.Short(l.Name), Values: l.Values, Of: l.Of}
		for value := range l.Values {
			shown.Colours = append(shown.Colours, hex(l.Colour(value)))
		}
		if l.Name == s.Summary.Settings.ConditionColumn {
			d.Colour = len(d.Labels)
		}
		d.Labels = append(d.Labels, shown)
	}
	for _, a := range s.Anchors {
		d.Anchors = append(d.Anchors, anchor(a))
	}
	for _, c := range scene.Ramp {
		d.Ramp = append(d.Ramp, hex(c))
	}
	return d
}
