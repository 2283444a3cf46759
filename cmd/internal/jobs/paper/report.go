package paper

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/cmd/internal/jobs/tally"
	"github.com/sbirr/sbirr/sb/eval"
)

// Report is the results of a bench. Its JSON is a promise to users' scripts.
type Report struct {
	Simulated bool     `json:"simulated"` // the data is the built-in examples, not the paper's
	Seeds     int      `json:"seeds"`
	Machine   string   `json:"machine"`
	Kernel    string   `json:"mmd_kernel"`
	Results   []Series `json:"results"`
	Warnings  []string `json:"warnings"`
}

// Series is one method on one data set.
type Series struct {
	Dataset string `json:"dataset"`
	Group   Group  `json:"group"`
	// TrueTimes marks the second reading of a data set whose trajectories the authors read at other times.
	TrueTimes bool   `json:"true_times"`
	Method    string `json:"method"`
	From      string `json:"from"`
	Published bool   `json:"published"` // the paper's figure, not rerun
	Seeds     int    `json:"seeds"`

	Times []Cell `json:"times"`
	Mean  Cell   `json:"mean"` // over the times
	// Relative is the mean W2 over that of the true SDE for a system, and the energy distance over that of straight lines for cells.
	// Only a series from all observations has it. A hard example has it from the first: the energy distance over that of the linear part.
	Relative *tally.Spread `json:"relative,omitempty"`
	Seconds  float64       `json:"seconds"`
	PeakMB   float64       `json:"peak_mb,omitempty"`
}

// Cell is the distances at one time, over the seeds. The paper gives only W2.
type Cell struct {
	Time   *float64      `json:"time,omitempty"`
	ReadAt *float64      `json:"read_at,omitempty"` // the time of the trajectories
	W2     *tally.Spread `json:"w2"`
	W1     *tally.Spread `json:"w1,omitempty"`
	MMD    *tally.Spread `json:"mmd,omitempty"`
	Energy *tally.Spread `json:"energy,omitempty"`
}

func (s Series) cells() []Cell { return append(slices.Clip(s.Times), s.Mean) }

// distanceNames are those of a cell's distances, in the order of spreads.
var distanceNames = []string{"W2", "W1", "MMD", "energy"}

func (c Cell) spreads() []*tally.Spread { return []*tally.Spread{c.W2, c.W1, c.MMD, c.Energy} }

func cellOf(seeds []eval.Distances) Cell {
	spread := func(value func(eval.Distances) float64) *tally.Spread {
		var values []float64
		for _, d := range seeds {
			values = append(values, value(d))
		}
		return tally.SpreadOf(values)
	}
	return Cell{
		W2:     spread(func(d eval.Distances) float64 { return d.W2 }),
		W1:     spread(func(d eval.Distances) float64 { return d.W1 }),
		MMD:    spread(func(d eval.Distances) float64 { return d.MMD }),
		Energy: spread(func(d eval.Distances) float64 { return d.Energy }),
	}
}

// Report gathers the results that Read took in.
func (b *Bench) Report() *Report {
	r := &Report{
		Simulated: b.Simulated(), Seeds: len(b.Seeds), Kernel: eval.MMDKernel, Results: []Series{}, Warnings: []string{},
		Machine: tally.Machine(),
	}
	for i := range b.Datasets {
		d := &b.Datasets[i]
		finished := make([][]Result, len(b.Methods))
		for k, m := range b.Methods {
			if m.suits(d) {
				finished[k] = b.finished(Job{Dataset: d, Method: m}, r)
			}
		}
		for reading := range d.readings() {
			for from := range froms {
				for k, m := range b.Methods {
					if len(finished[k]) > 0 {
						r.Results = append(r.Results, measured(d, m.Name, reading, from, finished[k]))
					}
				}
				for _, p := range publishedFigures() {
					if d.Published && reading == 0 && p.dataset == d.Name && p.from == froms[from] {
						r.Results = append(r.Results, p.series(d))
					}
				}
			}
		}
	}
	return r
}

// finished returns the results of the job's seeds that did not fail, and warns of the others.
func (b *Bench) finished(j Job, r *Report) (results []Result) {
	unsettled := 0
	for _, j.Seed = range b.Seeds {
		result := b.results[j.Name()]
		if result.Failure != "" {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s on %s failed with seed %d, which is left out: %s",
				j.Method.Name, j.Dataset.Name, j.Seed, result.Failure))
			continue
		}
		results = append(results, result)
		if !result.Converged {
			unsettled++
		}
	}
	if unsettled > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%s on %s did not converge with %d of %d seeds, which still count",
			j.Method.Name, j.Dataset.Name, unsettled, len(b.Seeds)))
	}
	return results
}

func measured(d *Dataset, method string, reading, from int, results []Result) Series {
	s := Series{Dataset: d.Name, Group: d.Group, TrueTimes: reading > 0, Method: method, From: froms[from], Seeds: len(results)}
	means, times := make([]eval.Distances, len(results)), d.HeldOut.Times()
	for k := range times {
		var seeds []eval.Distances
		for i, r := range results {
			at, n := r.Scores[reading][from][k], float64(len(times))
			seeds, means[i] = append(seeds, at), eval.Distances{
				W2: means[i].W2 + at.W2/n, W1: means[i].W1 + at.W1/n, MMD: means[i].MMD + at.MMD/n, Energy: means[i].Energy + at.Energy/n,
			}
		}
		cell := cellOf(seeds)
		cell.Time, cell.ReadAt = &times[k], &d.readings()[reading].Snapshots[k].Time
		s.Times = append(s.Times, cell)
	}
	var relative []float64
	for _, r := range results {
		if r.Relative != nil && (from == 1) == (d.Group == Hard) {
			relative = append(relative, *r.Relative)
		}
		s.Seconds, s.PeakMB = s.Seconds+r.Seconds/float64(len(results)), max(s.PeakMB, r.PeakMB)
	}
	s.Mean, s.Relative = cellOf(means), tally.SpreadOf(relative)
	return s
}

func (p published) series(d *Dataset) Series {
	s := Series{Dataset: d.Name, Group: d.Group, Method: p.method, From: p.from, Published: true, Seeds: 10, Seconds: 3600 * p.hours}
	for k, t := range d.HeldOut.Times() {
		s.Times = append(s.Times, Cell{Time: &t, ReadAt: &d.readings()[0].Snapshots[k].Time, W2: &tally.Spread{Mean: p.mean[k], SD: &p.sd[k]}})
	}
	s.Mean.W2 = &tally.Spread{Mean: stat.Mean(p.mean, nil)}
	return s
}
