package report

import (
	"fmt"
	"math"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/datasets"
)

// cellMap is the fitted observations on the file's own layout, such as a UMAP, or else in the first plane of the flow. The rest of what the
// page's script has on cells and fates hangs from it.
type cellMap struct {
	Layout    string       `json:"layout"` // its name, or ""
	Across    axis         `json:"across"`
	Up        axis         `json:"up"`
	Points    packed       `json:"points"` // of each dot
	Snapshots []dotsOfTime `json:"snapshots"`
	IDName    string       `json:"idName"` // "id" or "row", or "" if the dots have neither
	IDs       []string     `json:"ids"`
	Labels    [][]byte     `json:"labels"` // for each of the page's, a packed list of each dot's value
	Label     int          `json:"label"`  // to begin with, or −1 for time
	Fates     []fateMap    `json:"fates"`
	Unfated   string       `json:"unfated"` // what a dot without probabilities is
	Sankeys   *sankeys     `json:"sankeys"`
	Library   *library     `json:"library"`

	// Failure says why there is no library, if there should be one.
	Failure string `json:"-"`
	scene   *scene.Scene
	trends  trends // along the fates, if those are found
}

// dotsOfTime is the dots of one snapshot, which follow one another.
type dotsOfTime struct {
	Time      float64 `json:"time"`
	Condition string  `json:"condition"`
	Count     int     `json:"count"`
}

// fateMap is the probability of one fate at each dot. It is negative for a dot that has none.
type fateMap struct {
	Name          string `json:"name"`
	Probabilities packed `json:"probabilities"`
}

func newMap(s *scene.Scene) *cellMap {
	s = s.OfMeasured()
	m := &cellMap{Layout: s.MapName(), Labels: [][]byte{}, Label: -1, Fates: []fateMap{}, scene: s}
	on := s.DotsOnMap()
	var places [2][]float64
	for i, dot := range on.Dots {
		place := on.Place(dot.Point, dot.Time)
		places[0], places[1] = append(places[0], place[0]), append(places[1], place[1])
		if i == 0 || dot.Snapshot != on.Dots[i-1].Snapshot {
			m.Snapshots = append(m.Snapshots, dotsOfTime{Time: dot.Time, Condition: scene.ConditionName(dot.Condition)})
		}
		m.Snapshots[len(m.Snapshots)-1].Count++
	}
	x, y := on.Plane()
	across, up := scene.Spanning("", places[0]), scene.Spanning("", places[1])
	m.Across = axis{Name: componentName(s.Model.Data, on.Axis(x).Name), Min: across.Min, Max: across.Max}
	m.Up = axis{Name: componentName(s.Model.Data, on.Axis(y).Name), Min: up.Min, Max: up.Max}
	for i := range on.Dots {
		m.Points = m.Points.pack([]float64{places[0][i], places[1][i]}, across, up)
	}
	for _, l := range s.Labels[:min(len(s.Labels), mostLabels)] {
		m.Labels = append(m.Labels, packList(l.Of))
	}
	m.IDName, m.IDs = idsOf(s.Model.Data, s.Dots)
	return m
}

// Dots returns how many the map has.
func (m *cellMap) Dots() int { return len(m.scene.Dots) }

// idsOf returns the dots' own ids or, if those are missing or take too much room, their rows in the file.
func idsOf(data *datasets.Data, dots []scene.Dot) (name string, _ []string) {
	const room = 150_000 // bytes
	var ids, rows []string
	size := 0
	for _, dot := range dots {
		s := data.Snapshots[dot.Snapshot]
		if own := s.IDList(); own != nil {
			ids, size = append(ids, own.At(dot.Row)), size+len(own.At(dot.Row))
		}
		if row, ok := s.Row(dot.Row); ok {
			rows = append(rows, fmt.Sprint(row))
		}
	}
	switch {
	case len(ids) == len(dots) && size <= room:
		return "id", ids
	case len(rows) == len(dots):
		return "row", rows
	}
	return "", []string{}
}

// addFate adds the probabilities of one of the table's values, and returns their number.
func (m *cellMap) addFate(f *scene.Fates, column int) int {
	own := fateMap{Name: f.Name(column)}
	for _, dot := range m.scene.Dots {
		probability := math.NaN()
		if all := f.Of(dot); all != nil {
			probability = all[column]
		}
		own.Probabilities = own.Probabilities.add(probability)
	}
	m.Fates = append(m.Fates, own)
	return len(m.Fates) - 1
}
