package cli

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/sbirr/sbirr/internal/progress"
	"github.com/sbirr/sbirr/internal/run"
	"github.com/sbirr/sbirr/internal/score"
	"github.com/sbirr/sbirr/sb"
)

// page is text in which tabs line up columns.
type page struct{ text bytes.Buffer }

func (p *page) line(format string, args ...any) { _, _ = fmt.Fprintf(&p.text, format+"\n", args...) }

func (p *page) print(w io.Writer) error {
	var aligned, out bytes.Buffer
	table := tabwriter.NewWriter(&aligned, 0, 0, 3, ' ', 0)
	if _, err := table.Write(p.text.Bytes()); err != nil {
		return err
	}
	if err := table.Flush(); err != nil {
		return err
	}
	for line := range strings.Lines(aligned.String()) {
		out.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	_, err := out.WriteTo(w)
	return err
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// printable drops what would steer a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, text)
}

func timeLabel(t float64) string { return strconv.FormatFloat(t, 'f', -1, 64) }

func printFit(w io.Writer, m *sb.Model, s *run.Summary, truth map[string]float64, took time.Duration, folder string) error {
	var p page
	p.line("Data: %s of %s (%s).", count(len(s.Snapshots), "snapshot"), count(len(s.Features), "feature"), some(s.Features))
	if slices.ContainsFunc(s.Snapshots, func(s run.Snapshot) bool { return s.Support < s.Count }) {
		p.line("The bridges join an even sample of %d particles a snapshot (--max-points); every particle gets a trajectory.", s.Settings.MaxPoints)
	}
	p.line("Fitted the %s family with the %s solver in %s.\n", s.Family, s.Solver, progress.Seconds(took))
	p.parameters(m, s, truth)
	verdict := "Converged"
	if !s.Converged {
		verdict = "Not converged"
	}
	p.line("\n%s: stopped after %s because %s. The objective is %.5g (round %d).", verdict, count(len(s.Objective), "round"), s.Stop, s.Objective[s.KeptRound-1], s.KeptRound)
	p.heldOut(s.HeldOut)
	if folder != "" {
		p.line("\nSaved in %s. For the trajectories, run: sbirr sample %s", folder, shellWord(folder))
	}
	return p.print(w)
}

func (p *page) parameters(m *sb.Model, s *run.Summary, truth map[string]float64) {
	const most = 12
	values := m.Parameters()
	if truth == nil {
		p.line("parameter\tfitted\t")
	} else {
		p.line("parameter\tfitted\ttrue")
	}
	hidden := 0
	if len(values) > most {
		hidden, values = len(values)-most/2, values[:most/2]
	}
	for _, v := range values {
		known := ""
		if t, ok := truth[v.Name]; ok {
			known = fmt.Sprintf("%.4g", t)
		}
		p.line("%s\t%.4g\t%s", v.Name, v.Value, known)
	}
	if hidden > 0 {
		p.line("...\t\t%d more in %s", hidden, run.SummaryFile)
	}
	how := "(given)"
	if s.Settings.SigmaEstimated {
		how = "(estimated)"
	}
	if slices.Min(m.Sigma) != slices.Max(m.Sigma) {
		how = "(given; the root mean square over features)"
	}
	p.line("sigma\t%.4g\t%s", s.Sigma, how)
}

func (p *page) heldOut(rows []run.HeldOut) {
	if len(rows) == 0 {
		return
	}
	p.line("\nheld-out time\tW2\tBrownian bridge's W2\t")
	var fitted, brownian float64
	for _, r := range rows {
		p.line("%s\t%.4g\t%.4g\t%s", timeLabel(r.Time), r.W2, r.BrownianW2, remarks(r.Row))
		fitted, brownian = fitted+r.W2/float64(len(rows)), brownian+r.BrownianW2/float64(len(rows))
	}
	p.line("mean\t%.4g\t%.4g\t", fitted, brownian)
}

func remarks(r score.Row) string {
	var words []string
	if r.Forecast {
		words = append(words, "forecast")
	}
	if r.Subsampled {
		words = append(words, fmt.Sprintf("measured on at most %d points a side", score.MostPoints))
	}
	return strings.Join(words, "; ")
}

// shellWord quotes a path for a command that the user may paste.
func shellWord(path string) string {
	if strings.Trim(path, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./") == "" {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
