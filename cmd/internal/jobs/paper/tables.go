package paper

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/jobs/tally"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
)

func (s Series) title() string {
	switch {
	case s.TrueTimes:
		return fmt.Sprintf("%s at its true times, from %s", s.Dataset, s.From)
	case *s.Times[0].Time != *s.Times[0].ReadAt:
		return fmt.Sprintf("%s at the paper's times, from %s", s.Dataset, s.From)
	}
	return fmt.Sprintf("%s, from %s", s.Dataset, s.From)
}

// tables returns one for each data set and choice of observations, and last the overviews.
func (r *Report) tables() (tables []tally.Table) {
	for rest := r.Results; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].title() == rest[0].title() {
			n++
		}
		tables, rest = append(tables, tableOf(rest[:n])), rest[n:]
	}
	return slices.Concat(tables,
		r.overview(Systems, "The systems: mean W2 over that of the true SDE"),
		r.overview(Cells, "Real cells: the energy distance over that of straight lines"),
		r.overview(Hard, "The hard examples, from first: the energy distance over that of the linear part alone"))
}

// overview returns a table of a group's relative errors, with a column for each method, or nothing if it has none.
func (r *Report) overview(group Group, title string) []tally.Table {
	var methods, names []string
	values := map[[2]string]*tally.Spread{}
	for _, s := range r.Results {
		if s.Group == group && s.Relative != nil {
			names, values[[2]string{s.Dataset, s.Method}] = append(names, s.Dataset), s.Relative
			if !slices.Contains(methods, s.Method) {
				methods = append(methods, s.Method)
			}
		}
	}
	if names = slices.Compact(names); names == nil {
		return nil
	}
	t := tally.Table{Title: title, Rows: [][]string{{"data"}}}
	for _, name := range append(names, "mean") {
		t.Rows = append(t.Rows, []string{name})
	}
	for _, method := range methods {
		column, mean := []string{method}, 0.0
		for _, name := range names {
			if s := values[[2]string{name, method}]; s != nil {
				column, mean = append(column, s.String()), mean+s.Mean/float64(len(names))
			} else {
				column, mean = append(column, "failed"), math.NaN()
			}
		}
		if column = append(column, ""); !math.IsNaN(mean) {
			column[len(column)-1] = fmt.Sprintf("%.3f", mean)
		}
		for i, cell := range column {
			t.Rows[i] = append(t.Rows[i], cell)
		}
	}
	return []tally.Table{t}
}

func tableOf(group []Series) tally.Table {
	header := []string{"", "method"}
	best := slices.Repeat([]float64{math.Inf(1)}, len(group[0].cells())) // of the published figures
	for _, c := range group[0].Times {
		header = append(header, fmt.Sprint("t = ", *c.ReadAt))
	}
	for _, s := range group {
		for k, c := range s.cells() {
			if s.Published {
				best[k] = min(best[k], c.W2.Mean)
			}
		}
	}
	t := tally.Table{Title: group[0].title(), Rows: [][]string{append(header, "mean", "time", "memory")}}
	for metric, label := range distanceNames {
		for _, s := range group {
			if s.Published && metric > 0 {
				continue
			}
			row := []string{label, s.Method}
			for k, c := range s.cells() {
				text := c.spreads()[metric].String()
				if metric == 0 && !s.Published && c.W2.Mean > best[k] {
					text += " ▲"
				}
				row = append(row, text)
			}
			label = ""
			switch {
			case s.Published:
				row = append(row, fmt.Sprintf("%.2f h", s.Seconds/3600), "")
				row[1] = s.Method + " †"
			case metric == 0 && s.PeakMB > 0:
				row = append(row, fmt.Sprintf("%.2f s", s.Seconds), fmt.Sprintf("%.0f MB", s.PeakMB))
			default:
				row = append(row, "", "")
			}
			t.Rows = append(t.Rows, row)
		}
	}
	return t
}

func (r *Report) notes() []string {
	notes := []string{
		fmt.Sprintf("Distance to each held-out snapshot, as mean ± sd over the seeds (%d). Time and peak memory are those of a fit, on %s.",
			r.Seeds, r.Machine),
		"The MMD's kernel is " + r.Kernel + ".",
	}
	if r.Simulated {
		notes = append(notes, "These are sbirr's own simulated examples, not the paper's data, so no published figure stands beside them. For those, give --data DIR.")
	} else if slices.ContainsFunc(r.Results, func(s Series) bool { return s.Published }) {
		notes = append(notes, "† Published by Shen, Berlinghieri and Broderick (2025), and not rerun; their times are on a V100 GPU.",
			"▲ Worse than the best published figure.")
	}
	for _, warning := range r.Warnings {
		notes = append(notes, "Warning: "+warning+".")
	}
	return notes
}

// Page returns the tables and their notes.
func (r *Report) Page() tally.Page {
	return tally.Page{Title: "Held-out error", Tables: r.tables(), Notes: r.notes()}
}

// WriteJSON writes the report itself.
func (r *Report) WriteJSON(w io.Writer) error {
	return jsonfile.Write(w, r)
}

// WriteCSV writes a row for each method and time, and one with the time "mean". What is not known is empty.
func (r *Report) WriteCSV(w io.Writer) error {
	rows := [][]string{
		strings.Fields("dataset true_times method published from seeds time read_at w2_mean w2_sd w1_mean w1_sd mmd_mean mmd_sd seconds peak_mb " +
			"energy_mean energy_sd relative_mean relative_sd group"),
	}
	for _, s := range r.Results {
		for _, c := range s.cells() {
			row := []string{
				s.Dataset, strconv.FormatBool(s.TrueTimes), s.Method, strconv.FormatBool(s.Published), s.From, strconv.Itoa(s.Seeds),
				"mean", tally.Number(c.ReadAt),
			}
			if c.Time != nil {
				row[6] = tally.Number(c.Time)
			}
			row = append(tally.WithSpreads(row, c.W2, c.W1, c.MMD), tally.Number(&s.Seconds), "")
			if s.PeakMB > 0 {
				row[len(row)-1] = tally.Number(&s.PeakMB)
			}
			relative := s.Relative
			if c.Time != nil {
				relative = nil
			}
			rows = append(rows, append(tally.WithSpreads(row, c.Energy, relative), string(s.Group)))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
