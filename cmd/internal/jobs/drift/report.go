package drift

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/jobs/tally"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
)

// Report is the results of many jobs. Its JSON is a promise to users' scripts.
type Report struct {
	Seeds    int      `json:"seeds"`
	Machine  string   `json:"machine"`
	Flags    []string `json:"flags"` // of the fits, as they would be typed
	Results  []Series `json:"results"`
	Warnings []string `json:"warnings"`
}

// Series is one family on one system. It has no means if every fit failed.
type Series struct {
	Dataset    string        `json:"dataset"`
	Family     string        `json:"family"`
	DriftError *tally.Spread `json:"drift_error"`
	SigmaRatio *tally.Spread `json:"sigma_ratio"` // over the fits that estimated σ
	Seconds    float64       `json:"seconds"`
	PeakMB     float64       `json:"peak_mb"`
	Fits       []Result      `json:"fits"` // that did not fail
}

// NewReport gathers the outcome of each job, in the order in which the systems and the families first occur.
func NewReport(jobs []Job, outcomes []Outcome, flags []string) *Report {
	r, seeds := &Report{Machine: tally.Machine(), Flags: append([]string{}, flags...), Warnings: []string{}}, map[uint64]bool{}
	for i, j := range jobs {
		seeds[j.Seed] = true
		at := slices.IndexFunc(r.Results, func(s Series) bool { return s.Dataset == j.System.Name() && s.Family == j.Family })
		if at < 0 {
			at, r.Results = len(r.Results), append(r.Results, Series{Dataset: j.System.Name(), Family: j.Family, Fits: []Result{}})
		}
		if failure := outcomes[i].Failure; failure != "" {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%s on %s failed with seed %d, which is left out: %s", j.Family, j.System.Name(), j.Seed, failure))
		} else {
			r.Results[at].Fits = append(r.Results[at].Fits, outcomes[i].Result)
		}
	}
	for i := range r.Results {
		r.Results[i].average()
	}
	r.Seeds = len(seeds)
	return r
}

func (s *Series) average() {
	var errors, ratios []float64
	for _, fit := range s.Fits {
		if errors = append(errors, fit.DriftError); fit.SigmaSource == estimated {
			ratios = append(ratios, fit.SigmaRatio)
		}
		s.Seconds, s.PeakMB = s.Seconds+fit.Seconds/float64(len(s.Fits)), max(s.PeakMB, fit.PeakMB)
	}
	s.DriftError, s.SigmaRatio = tally.SpreadOf(errors), tally.SpreadOf(ratios)
}

// counted lists what the fits say, with how many say it unless all do.
func (s *Series) counted(say func(Result) string) string {
	var words []string
	counts := map[string]int{}
	for _, fit := range s.Fits {
		word := say(fit)
		if counts[word]++; counts[word] == 1 {
			words = append(words, word)
		}
	}
	if len(words) > 1 {
		for i, word := range words {
			words[i] = fmt.Sprintf("%s (%d)", word, counts[word])
		}
	}
	return strings.Join(words, ", ")
}

func (s *Series) row() []string {
	if s.DriftError == nil {
		return []string{s.Dataset, s.Family, "failed", "", "", "", ""}
	}
	sigma := s.counted(func(fit Result) string {
		if fit.SigmaSource == estimated {
			return s.SigmaRatio.String()
		}
		return fit.SigmaSource
	})
	chosen := s.counted(func(fit Result) string { return fit.Chosen })
	return []string{
		s.Dataset, s.Family, s.DriftError.String(), sigma, cmp.Or(chosen, "-"), fmt.Sprintf("%.1f s", s.Seconds), fmt.Sprintf("%.0f MB", s.PeakMB),
	}
}

// Page returns the table and its notes.
func (r *Report) Page() tally.Page {
	rows := [][]string{{"system", "family", "drift error", "σ / true σ", "auto chose", "time", "memory"}}
	for _, s := range r.Results {
		rows = append(rows, s.row())
	}
	notes := []string{
		"The drift error is ‖fitted − true‖ / ‖true‖ over all observations. No drift at all has 1.",
		fmt.Sprintf("Mean ± sd over the seeds (%d). Time and peak memory are those of a fit, on %s.", r.Seeds, r.Machine),
	}
	if len(r.Flags) > 0 {
		notes = append(notes, "Each fit had those of these flags that apply to it: "+strings.Join(r.Flags, " "))
	}
	for _, warning := range r.Warnings {
		notes = append(notes, "Warning: "+warning+".")
	}
	return tally.Page{Title: "Drift error", Tables: []tally.Table{{Title: "The fitted law against the true one", Rows: rows}}, Notes: notes}
}

// WriteJSON writes the report itself.
func (r *Report) WriteJSON(w io.Writer) error { return jsonfile.Write(w, r) }

// WriteCSV writes a row for each fit that did not fail.
func (r *Report) WriteCSV(w io.Writer) error {
	rows := [][]string{strings.Fields("dataset family seed drift_error sigma_ratio sigma_source chosen seconds peak_mb")}
	for _, s := range r.Results {
		for _, fit := range s.Fits {
			rows = append(rows, []string{
				s.Dataset, s.Family, fmt.Sprint(fit.Seed), tally.Number(&fit.DriftError), tally.Number(&fit.SigmaRatio), fit.SigmaSource,
				fit.Chosen, tally.Number(&fit.Seconds), tally.Number(&fit.PeakMB),
			})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
