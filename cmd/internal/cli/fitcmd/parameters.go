package fitcmd

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/format/timeword"
	"github.com/sbirr/sbirr/sb"
)

func writeDiscovery(p *page.Page, s *run.Summary) {
	const mostRivals = 3
	if s.Discovery == nil {
		return
	}
	for _, line := range s.Law {
		p.Line("%s", page.Printable(line))
	}
	if !slices.ContainsFunc(s.Features, func(name string) bool { return len(s.Terms[name]) > 0 }) {
		p.Line("\nNo term was found: none fits the snapshots better than chance would.")
	}
	if len(s.Rivals) > 0 {
		p.Line("\nThe data cannot rule out these rivals, which differ in:")
	}
	for i, rival := range s.Rivals[:min(len(s.Rivals), mostRivals)] {
		p.Line("  %d. %s", i+1, strings.Join(seq.Map(rival.Differences, page.Printable), "\n     "))
	}
	if len(s.Rivals) > mostRivals {
		p.Line("  %d more in %s", len(s.Rivals)-mostRivals, run.SummaryFile)
	}
	p.Line("")
}

// mostRows is the number of features' σ, or of a flexible family's parameters, beyond which the table is cut short.
const mostRows = 12

func writeParameters(p *page.Page, m *sb.Model, s *run.Summary) {
	values, found := m.Parameters(), families.Found(m.Family, m.Params)
	header, hidden := "parameter\tfitted\t", 0
	if s.StandardErrors != nil {
		header += "standard error\t"
	}
	if s.Uncertainty != nil {
		header += fmt.Sprintf("%g%% interval\t", timeword.Tidy(100*s.Bootstrap.Level))
	}
	shares := s.Uncertainty != nil && len(found) > 0
	if shares {
		header += "found in\t"
	}
	if s.Truth != nil {
		header += "true\t"
	}
	p.Line("%s", header)
	if len(values) > mostRows && families.Flexible(m.Family, m.Params) && len(s.Differences) == 0 {
		hidden, values = len(values)-mostRows/2, values[:mostRows/2]
	}
	for _, v := range values {
		row := fmt.Sprintf("%s\t%s\t", page.Printable(v.Name), s.Fitted(v))
		if s.StandardErrors != nil {
			row += s.StandardError(v.Name) + "\t"
		}
		if s.Uncertainty != nil {
			row += interval(s.Intervals[v.Name])
		}
		if shares {
			row += s.Share(found, v.Name) + "\t"
		}
		if t, ok := s.Truth[v.Name]; ok {
			row += fmt.Sprintf("%.4g\t", t)
		}
		if slices.Contains(s.Undetermined, v.Name) {
			row += "not determined"
		} else if role := s.ParticleRole(v.Name); role != "" {
			row += "(" + role + ")"
		}
		p.Line("%s", row)
	}
	if hidden > 0 {
		p.Line("...\t\t%d more in %s", hidden, run.SummaryFile)
	}
	writeSizes(p, s)
	writeDifferences(p, m, s)
}

func interval(ends [2]float64) string { return fmt.Sprintf("%.4g to %.4g\t", ends[0], ends[1]) }

func writeSizes(p *page.Page, s *run.Summary) {
	for _, size := range s.Sizes(mostRows) {
		ends := ""
		if size.Interval != nil && s.StandardErrors != nil {
			ends = "\t" + interval(*size.Interval)
		} else if size.Interval != nil {
			ends = interval(*size.Interval)
		}
		p.Line("%s\t%.4g\t%s(%s)", page.Printable(size.Name), size.Value, ends, size.Source)
	}
}

func writeDifferences(p *page.Page, m *sb.Model, s *run.Summary) {
	for i, d := range m.Differences() {
		own, ends := s.Differences[d.Name], ""
		if own.Interval != nil {
			ends = interval(*own.Interval)
		}
		switch {
		case i > 0:
		case own.Interval != nil:
			p.Line("\ndifference\tfitted\t%g%% interval\t", timeword.Tidy(100*own.Level))
		default:
			p.Line("\ndifference\tfitted\t(for intervals, fit with --bootstrap 50)")
		}
		p.Line("%s\t%.4g\t%s", page.Printable(d.Name), d.Value, ends)
	}
}
