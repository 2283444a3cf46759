package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb/fate"
)

// library is every gene of a run, for the page to look up. It has each one's trends, and its values on the map.
type library struct {
	Noun       string        `json:"noun"` // what one is called
	Unit       string        `json:"unit"`
	Fates      []key         `json:"fates"` // empty if the trends are plain means
	Conditions []key         `json:"conditions"`
	Courses    []trendCourse `json:"courses"`
	Featured   []string      `json:"featured"` // the genes that are shown unasked
	Level      float64       `json:"level"`    // of the intervals
	Few        int           `json:"few"`      // a mean of fewer observations is marked
	Kept       int           `json:"kept"`     // how many observations have their genes kept, if not all do
	Unmeasured int           `json:"-"`        // genes that are known only through the components
	// Followed is how many observations the means rest on, of the Observed ones.
	Followed int  `json:"-"`
	Observed int  `json:"-"`
	Search   bool `json:"-"` // there are enough genes to search among
	Overview bool `json:"-"` // each featured gene has a chart of its own
	shelves
}

// trendCourse is the points at which every gene has a mean, along one fate under one condition.
type trendCourse struct {
	Fate      int       `json:"fate"` // a place among the library's, or zero
	Condition int       `json:"condition"`
	Times     []float64 `json:"times"`
	Cells     []float64 `json:"cells"` // the effective number at each

	trend int // its place among the trends of a column
}

// trends is where a library's come from.
type trends struct {
	of       func(column int) ([]fate.Trend, error)
	fates    *scene.Fates // nil for plain means
	featured []int        // the columns that are shown unasked
	ranked   []int        // all columns, from the one in which the fates differ the most; nil for plain means
	named    []int        // others that the page names, and so are likely to be looked up
}

// geneReader finds all that the page could show of each column.
type geneReader struct {
	trends
	data    *datasets.Data // a scene.Sampled of the whole
	whole   *datasets.Data
	courses []trendCourse
	dots    []scene.Dot
	places  []int // of each dot, among the observations of its snapshot whose genes the data has
}

// newLibrary returns one whose shelves are still empty, and what reads its genes. The scene is that of the map.
func newLibrary(s *scene.Scene, conditions []*scene.Scene, from trends, noun string) (*library, *geneReader, error) {
	const fewestToSearch = 3
	data := s.Genes()
	l := &library{Noun: noun, Unit: data.ColumnUnit(), Fates: []key{}, Search: len(data.ColumnNames()) >= fewestToSearch}
	l.Overview, l.Level, l.Few = !l.Search || (from.fates != nil && len(conditions) == 1), fate.Level, fewObservations
	for place, part := range conditions {
		name := scene.ConditionName(part.Condition)
		if j := slices.IndexFunc(s.Labels, func(l scene.Label) bool { return l.Name == s.Summary.Settings.ConditionColumn }); j >= 0 {
			place = slices.Index(s.Labels[j].Values, name) // so that it has the same colour as on the map
		}
		l.Conditions = append(l.Conditions, key{name, hex(scene.Kind(place))})
	}
	for _, j := range from.featured {
		l.Featured = append(l.Featured, scene.Short(data.ColumnNames()[j]))
	}
	sampled, kept := s.Sampled(), 0
	r := &geneReader{trends: from, data: sampled.Data, whole: data, dots: s.Dots}
	for k, snapshot := range data.Snapshots {
		l.Followed, l.Observed = l.Followed+cmp.Or(len(sampled.Rows[k]), snapshot.Len()), l.Observed+snapshot.Len()
		kept += cmp.Or(len(s.MeasuredRows(k)), snapshot.Len())
	}
	if l.Unmeasured = countUnmeasured(data); kept < l.Observed {
		l.Kept = kept
	}
	for _, dot := range s.Dots {
		place := dot.Row
		if rows := sampled.Rows[dot.Snapshot]; rows != nil {
			place, _ = slices.BinarySearch(rows, dot.Row)
		}
		r.places = append(r.places, place)
	}
	if f := from.fates; f != nil {
		l.Followed, l.Observed = f.Followed, f.Observed
		for _, column := range f.Shown {
			l.Fates = append(l.Fates, keyOfFate(f, column))
		}
	}
	first, err := from.of(0)
	l.Courses = coursesOf(first, from.fates, conditions)
	r.courses = l.Courses
	return l, r, err
}

func countUnmeasured(data *datasets.Data) (count int) {
	for gene := range data.Genes() {
		if data.Unmeasured(gene) {
			count++
		}
	}
	return count
}

// coursesOf takes the trends of any one column, and keeps those of the fates and conditions that are shown.
func coursesOf(trends []fate.Trend, f *scene.Fates, conditions []*scene.Scene) (courses []trendCourse) {
	for i, t := range trends {
		c := trendCourse{Condition: slices.IndexFunc(conditions, func(s *scene.Scene) bool { return s.Condition == t.Condition }), Times: t.Times, trend: i}
		if f != nil {
			c.Fate = slices.Index(f.Shown, slices.Index(f.Values, t.Fate))
		}
		for _, observations := range t.Observations {
			c.Cells = append(c.Cells, math.Round(10*observations)/10)
		}
		if c.Condition >= 0 && c.Fate >= 0 {
			courses = append(courses, c)
		}
	}
	return courses
}

func (r *geneReader) read(column int) (gene, error) {
	g, own := gene{source: allZero, values: make([]float64, len(r.dots))}, make([][]float64, len(r.data.Snapshots))
	for k := range own {
		if _, own[k] = r.data.MeasuredSample(k, column); own[k] == nil {
			g.source = reconstructed
		} else if g.source == allZero && r.detects(k, column, own[k]) {
			g.source = measured
		}
	}
	switch g.source {
	case allZero:
		return g, nil
	case measured:
		for i, dot := range r.dots {
			g.values[i] = own[dot.Snapshot][r.places[i]]
		}
	case reconstructed:
		linear := r.data.Column(column)
		for i, dot := range r.dots {
			g.values[i] = r.data.Transform().Clip(linear.At(r.whole.Snapshots[dot.Snapshot].Points.RawRowView(dot.Row)))
		}
	}
	for dot, v := range g.values {
		if v != 0 {
			g.detected = append(g.detected, dot)
		}
	}
	all, err := r.of(column)
	if err != nil {
		return g, err
	}
	for _, c := range r.courses {
		g.means, g.intervals = append(g.means, all[c.trend].Means...), append(g.intervals, all[c.trend].Intervals...)
	}
	return g, nil
}

// detects reports whether a column is other than zero anywhere in a snapshot, given its sampled values there.
func (r *geneReader) detects(snapshot, column int, values []float64) bool {
	nonZero := func(v float64) bool { return v != 0 }
	if !slices.ContainsFunc(values, nonZero) && r.data.Snapshots[snapshot].Len() < r.whole.Snapshots[snapshot].Len() {
		_, values = r.whole.MeasuredSample(snapshot, column)
	}
	return slices.ContainsFunc(values, nonZero)
}
