package report

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"image/color"
	"math"
	"strconv"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/fate"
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
	Edges      []edge            `json:"edges"` // of a gene network
	// Observation is what a row of the data is called.
	Observation string `json:"observation"`
	// MeanLevel is that of the clouds' margins, and BandLevel that of the bootstrap's bands.
	MeanLevel float64 `json:"meanLevel"`
	BandLevel float64 `json:"bandLevel"`
}

type feature struct {
	axis
	Hidden bool `json:"hidden"`
}

// condition is a stretch of the paths and of the dots. A run without conditions has one, with no name.
type condition struct {
	Name    string            `json:"name"`
	Title   string            `json:"title"` // the name in a sentence, where a bare number would be taken for a value
	From    int               `json:"from"`  // the first frame
	Seen    int               `json:"seen"`  // the frame of its last snapshot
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
	// The rest is for comparing conditions. Means and Margins are those of a scene.ObservedMean, as shares of each feature's axis.
	Means   []float32 `json:"means,omitzero"`
	Margins []float32 `json:"margins,omitzero"`
	Shared  bool      `json:"shared,omitzero"` // it is a copy of another condition's snapshot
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
			last.Title = last.Name
			if _, err := strconv.ParseFloat(part.Condition, 64); err == nil {
				last.Title = scene.Short(cmp.Or(s.Summary.Settings.ConditionColumn, "condition")) + " " + last.Name
			}
		}
		for _, f := range part.Features {
			curve := func(values []float64) packed { return packed{}.pack(values, f) }
			last.Courses = append(last.Courses, course{curve(f.Mean), curve(f.Low), curve(f.High), curve(f.MeanLow), curve(f.MeanHigh)})
		}
		all = append(all, last)
	}
	return all
}

// asShare returns a length as a share of an axis, with more digits than packing keeps.
func asShare(length float64, f scene.Feature) float32 {
	return float32(max(-math.MaxFloat32, min(length/(f.Max-f.Min), math.MaxFloat32)))
}

func cloudsOf(s *scene.Scene) (clouds []stretch) {
	for i, dot := range s.Dots {
		if i == 0 || dot.Time != s.Dots[i-1].Time || dot.Condition != s.Dots[i-1].Condition {
			clouds = append(clouds, stretch{Time: dot.Time, HeldOut: dot.HeldOut, Start: i})
		}
		clouds[len(clouds)-1].End = i + 1
	}
	for i := 0; i < len(clouds) && len(s.Parts) > 1; i++ {
		c := &clouds[i]
		mean := s.MeanOf(s.Dots[c.Start:c.End])
		for j, f := range s.Features {
			c.Means = append(c.Means, asShare(mean.Values[j]-f.Min, f))
			if mean.Margins != nil {
				c.Margins = append(c.Margins, asShare(mean.Margins[j], f))
			}
		}
		c.Shared = !c.HeldOut && s.Model.Data.Snapshots[s.Dots[c.Start].Snapshot].SharedFrom != nil
	}
	return clouds
}

func dataOf(s *scene.Scene, words run.Words) data {
	d := data{
		Times: s.Paths.Times, TimeAxis: [2]float64{s.Axis(scene.Time).Min, s.Axis(scene.Time).Max}, Last: s.Last,
		Paths: packed{}.pack(s.Paths.Values, s.Features...), Labels: []label{}, Anchors: []anchor{},
		Arrows: arrowsOf(s, scene.MostFeatures), Colour: -1, Objective: s.Summary.Objective, KeptRound: s.Summary.KeptRound,
		Networks: networksOf(s.Model.Training), Conditions: conditionsOf(s), Map: newMap(s), Figures: []*figure{},
		Clouds: cloudsOf(s), Observation: words.Observation, MeanLevel: fate.Level,
	}
	if s.Summary.Uncertainty != nil {
		d.BandLevel = s.Summary.Bootstrap.Level
	}
	for j, f := range s.Features {
		along := axis{Name: componentName(s.Model.Data, f.Name), Quantity: f.Name, Min: f.Min, Max: f.Max}
		d.Features = append(d.Features, feature{along.inFileUnits(s.Model.Data, s.Column(j)), f.Hidden})
	}
	for _, dot := range s.Dots {
		d.Dots = d.Dots.pack(dot.Point, s.Features...)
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
