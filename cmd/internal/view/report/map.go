package report

import (
	"math"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// cellScripts draw the map, and what else the page has on cells and fates.
var cellScripts = []string{"map.js"}

// cellMap is the dots on the file's own layout, such as a UMAP, or else in the first plane of the flow.
type cellMap struct {
	Layout     string      `json:"layout"` // its name, or ""
	Across     axis        `json:"across"`
	Up         axis        `json:"up"`
	Points     packed      `json:"points"` // of each dot
	Colourings []colouring `json:"colourings"`
	Label      int         `json:"label"` // to begin with, or −1 for time
}

// colouring is an amount at each dot, as a share of the way from Low to High. It is negative for a dot that has none.
type colouring struct {
	Name   string  `json:"name"`
	Unit   string  `json:"unit"`
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	Values packed  `json:"values"`
}

func newMap(s *scene.Scene) *cellMap {
	m, on := &cellMap{Layout: s.MapName(), Colourings: []colouring{}, Label: -1}, s.DotsOnMap()
	x, y := on.Plane()
	across, up := on.Axis(x), on.Axis(y)
	across.Name, up.Name = componentName(s.Model.Data, across.Name), componentName(s.Model.Data, up.Name)
	chart := newFigure(across, up)
	m.Across, m.Up = chart.Across, chart.Up
	for _, dot := range on.Dots {
		place := on.Place(dot.Point, dot.Time)
		m.Points = m.Points.pack(place[:], across, up)
	}
	return m
}

// addColouring returns its number.
func (m *cellMap) addColouring(name, unit string, low, high float64, dots []scene.Dot, at func(scene.Dot) (value float64, ok bool)) int {
	c := colouring{Name: name, Unit: unit, Low: low, High: max(high, low+1e-9)}
	for _, dot := range dots {
		share := math.NaN()
		if value, ok := at(dot); ok {
			share = max(0, min((value-low)/(c.High-low), 1))
		}
		c.Values = c.Values.add(share)
	}
	m.Colourings = append(m.Colourings, c)
	return len(m.Colourings) - 1
}

// addColumn adds a colouring whose ramp spans nearly all values of one of the data's columns. It reports whether those are the measured ones.
func (m *cellMap) addColumn(s *scene.Scene, j int) (measured bool) {
	data := s.Genes()
	column, own := data.Column(j), make([][]float64, len(data.Snapshots))
	for k := range own {
		own[k] = data.Measured(k, j)
	}
	at := func(dot scene.Dot) (float64, bool) {
		if values := own[dot.Snapshot]; values != nil {
			return values[dot.Row], true
		}
		return data.Transform().Clip(column.At(data.Snapshots[dot.Snapshot].Points.RawRowView(dot.Row))), true
	}
	values := make([]float64, len(s.Dots))
	for i, dot := range s.Dots {
		values[i], _ = at(dot)
	}
	low, high := cloud.Quantile(values, 0.01), cloud.Quantile(values, 0.99)
	if low == high { // a gene of few cells
		low, high = slices.Min(values), slices.Max(values)
	}
	m.addColouring(scene.Short(column.Name), data.ColumnUnit(), low, high, s.Dots, at)
	return own[0] != nil
}
