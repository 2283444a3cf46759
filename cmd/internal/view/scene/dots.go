package scene

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"unicode"

	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/fate"
)

// Sample is a few particles of each of some snapshots. A run saves one of those that were held out.
type Sample []Cloud

// Cloud is those of one snapshot.
type Cloud struct {
	Time      float64             `json:"time"`
	Condition string              `json:"condition,omitempty"`
	Count     int                 `json:"count"` // in the whole snapshot
	Points    [][]float64         `json:"points"`
	Labels    map[string][]string `json:"labels,omitempty"`
	Layout    [][2]float64        `json:"layout,omitempty"` // the place of each point on the file's own map
	// Summary is that of the whole snapshot, if it is held out and has inputs.
	Summary *eval.SnapshotMean `json:"summary,omitempty"`
	rows    []int              // in the snapshot
}

// Pick returns a sample of held-out data that is small enough to save.
func Pick(data *datasets.Data) Sample {
	const mostPoints, mostValues = 2000, 100_000
	if len(data.Snapshots) == 0 {
		return nil
	}
	sample := pick(data, min(mostPoints, mostValues/data.Dim()), func(int) []int { return nil })
	for k, s := range data.Snapshots {
		if len(s.Inputs) > 0 {
			sample[k].Summary = new(eval.MeanOf(s))
		}
	}
	return sample
}

// pick takes about so many points in all. It takes them from the support of a snapshot, if that has enough and spares reading the rest.
func pick(data *datasets.Data, most int, supportOf func(snapshot int) []int) (sample Sample) {
	rng, total := rand.New(rand.NewPCG(0, 0)), data.Len()
	for k, s := range data.Snapshots {
		c, count := Cloud{Time: s.Time, Condition: s.Condition, Count: s.Len()}, max(1, s.Len()*most/total)
		if support := supportOf(k); len(support) < count {
			c.rows = cloud.Even(s.Points, count, rng)
		} else {
			for _, place := range cloud.Even(cloud.Rows(s.Points, support), count, rng) {
				c.rows = append(c.rows, support[place])
			}
		}
		rng.Shuffle(len(c.rows), func(i, j int) { c.rows[i], c.rows[j] = c.rows[j], c.rows[i] }) // so that no side is drawn on top
		s.Expression, s.Measured = nil, nil                                                      // slow to pick, and not needed
		picked := s.Pick(c.rows)
		for i := range c.rows {
			c.Points = append(c.Points, picked.Points.RawRowView(i))
			if picked.Layout != nil {
				c.Layout = append(c.Layout, [2]float64(picked.Layout.RawRowView(i)))
			}
		}
		c.Labels = picked.Labels
		sample = append(sample, c)
	}
	return sample
}

// Write writes the sample as JSON.
func (s Sample) Write(w io.Writer) error { return json.NewEncoder(w).Encode(s) }

// ReadSample reads what Write wrote. A file that is not there is an empty sample.
func ReadSample(path string, fitted *datasets.Data) (s Sample, err error) {
	if err := jsonfile.Read(path, &s); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, c := range s {
		whole := !slices.ContainsFunc(c.Points, func(point []float64) bool { return len(point) != fitted.Dim() })
		whole = whole && (c.Layout == nil || len(c.Layout) == len(c.Points))
		for _, name := range fitted.LabelNames() {
			whole = whole && len(c.Labels[name]) == len(c.Points)
		}
		if !whole {
			return nil, fmt.Errorf("%s does not belong to this run; remove it, and the held-out points will not be shown", path)
		}
	}
	return s, nil
}

// Dot is an observation that is shown.
type Dot struct {
	Point     []float64 // in the scene's features; zero for a hidden one
	Condition string
	Time      float64
	HeldOut   bool
	// Snapshot and Row find it in the model's data, unless it was held out.
	Snapshot, Row int

	place []float64 // on the file's own map, or nil
}

// Label is a column of text that dots can be coloured by.
type Label struct {
	Name   string
	Values []string // the commonest, and last perhaps one that stands for all others
	Other  bool     // whether it does
	Of     []int    // each dot's
}

// MostValues is how many colours of a label a reader can tell apart.
const MostValues = 20

func newLabel(name string, sample Sample) Label {
	var words []string
	counts := map[string]int{}
	for _, c := range sample {
		for _, word := range c.Labels[name] {
			words = append(words, word)
			counts[word]++
		}
	}
	l := Label{Name: name, Values: slices.Sorted(maps.Keys(counts))}
	l.Other = len(l.Values) > MostValues
	if l.Other {
		slices.SortStableFunc(l.Values, func(a, b string) int { return cmp.Compare(counts[b], counts[a]) })
		l.Values = append(slices.Sorted(slices.Values(l.Values[:MostValues-1])), fmt.Sprint(len(counts)-MostValues+1, " others"))
	}
	for _, word := range words {
		l.Of = append(l.Of, (slices.Index(l.Values, word)+len(l.Values))%len(l.Values))
	}
	for i, value := range l.Values {
		l.Values[i] = Short(cmp.Or(value, fate.Unlabelled))
	}
	return l
}

// Short makes a name from the data fit for a legend.
func Short(name string) string {
	const most = 64
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, cmp.Or(name, "(blank)")))
	if len(runes) > most {
		runes = append(runes[:most-1], '…')
	}
	return string(runes)
}

// ConditionName is Short, but leaves the one condition of a run that has none without a name.
func ConditionName(condition string) string {
	if condition == "" {
		return ""
	}
	return Short(condition)
}
