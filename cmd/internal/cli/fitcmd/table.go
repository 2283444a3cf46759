package fitcmd

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/progress"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/jobs/shell"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/explain"
)

// isSubsampled reports a snapshot whose bridges leave out some particle that has a weight.
func isSubsampled(m *sb.Model) bool {
	for i, s := range m.Data.Snapshots {
		weightless := len(slices.DeleteFunc(slices.Clone(s.Weights), func(w float64) bool { return w > 0 }))
		if len(m.Support(i)) < s.Len()-weightless {
			return true
		}
	}
	return false
}

// printFit leaves out a time of zero, which is that of a run that was read back.
func printFit(w io.Writer, m *sb.Model, s *run.Summary, took time.Duration, folder string) error {
	var p page.Page
	words := run.WordsFor(m.Data, s.Settings.Data)
	for _, line := range s.Verdict.Lines() {
		p.Line("%s", page.Printable(line.Text))
	}
	batches := ""
	if names := m.Data.BatchNames(); names != nil {
		batches = ", in " + page.Count(len(names), "batch")
	}
	p.Line("\nData: %s of %s (%s)%s.", page.Count(len(s.Snapshots), "snapshot"), page.Count(len(s.Features), "feature"), page.Some(s.Features), batches)
	if s.Conditions != nil {
		p.Line("%s under one law: %s.", page.Count(len(s.Conditions), "condition"), page.Some(s.Conditions))
	}
	if s.Hidden != nil {
		p.Line("Hidden: %s.", page.Some(m.Variables()[len(s.Features):][:len(s.Hidden)]))
	}
	if isSubsampled(m) {
		p.Line("The bridges join an even sample of at most %d %[2]ss a snapshot (--max-points); every %[2]s gets a trajectory.",
			s.Settings.MaxPoints, words.Particle)
	}
	if s.Choice == nil && s.Comparison != nil && len(s.Comparison.Candidates) > 0 {
		p.Line("")
		writeComparison(&p, s.Comparison)
		p.Line("")
	}
	for _, line := range s.ChoiceLines() {
		p.Line("%s", page.Printable(line))
	}
	p.Line("Fitted the %s family with the %s solver%s.",
		s.Family, s.Solver, strings.TrimSuffix(" in "+progress.Seconds(took), " in "+progress.Seconds(0)))
	if line := s.EstimatorLine(); line != "" {
		p.Line("%s", page.Printable(line))
	}
	p.Line("")
	writeDiscovery(&p, s)
	network := explain.NetworkOf(m)
	writeNetwork(&p, network)
	writeParameters(&p, m, s)
	p.Line("\n%s", words.Retell(s.Ending()))
	for _, line := range s.SolverLines() {
		p.Line("%s", line)
	}
	if s.LawCheck != nil {
		p.Line("%s", page.Printable(s.LawVerdict()))
	}
	if s.BatchModel != nil {
		p.Line("%s", s.BatchVerdict())
	}
	if s.Lineage != nil {
		p.Line("%s", s.LineageVerdict())
	}
	writeOptima(&p, m.Parameters(), s.Optima)
	writeHeldOut(&p, s)
	if folder != "" {
		p.Line("\nSaved in %s. For the trajectories, run: %s", folder, shell.Join("sbirr", "sample", folder))
	}
	if s.Discovery != nil && slices.Contains(s.Files, run.EquationsFile) {
		p.Line("The law is in %s, which --family takes back.", filepath.Join(folder, run.EquationsFile))
	}
	if folder != "" && m.Reference().Drift != nil && !families.Flexible(m.Family, m.Params) && explain.Applies(m) {
		p.Line("For its fixed points and who drives whom, run: %s", shell.Join("sbirr", "explain", folder))
	}
	if folder != "" && network != nil {
		writeNetworkSteps(&p, s, folder)
	}
	if m.Choice != nil && m.Data.LooksLikeGenes() {
		p.Line("%s", page.NetworkPointer)
	}
	if slices.Contains(s.Files, run.GrowthFile) {
		p.Line("Each observation's inferred growth is in %s.", filepath.Join(folder, run.GrowthFile))
	}
	if slices.Contains(s.Files, run.TrainingFile) {
		p.Line("The training loss is in %s.", filepath.Join(folder, run.TrainingFile))
	}
	if slices.Contains(s.Files, run.ReportFile) {
		p.Line("To see the fit, open %s in a browser.", filepath.Join(folder, run.ReportFile))
	}
	return p.Print(w)
}

func writeOptima(p *page.Page, values []families.Value, optima []sb.Optimum) {
	const mostRows, mostColumns = 8, 5
	if len(optima) == 0 {
		return
	}
	values = values[:min(len(values), mostColumns)]
	p.Line("\noptimum\tobjective\tstarts\t%s",
		strings.Join(seq.Map(values, func(v families.Value) string { return page.Printable(v.Name) + "\t" }), ""))
	for i, o := range optima[:min(len(optima), mostRows)] {
		row := strings.Join(seq.Map(values, func(v families.Value) string { return fmt.Sprintf("%.4g\t", o.Parameters[v.Name]) }), "")
		if o.Dropped {
			row += fmt.Sprint("dropped after round ", o.Rounds)
		}
		p.Line("%d\t%.5g\t%d\t%s", i+1, o.Objective, o.Starts, row)
	}
	if len(optima) > mostRows {
		p.Line("%d more are in %s.", len(optima)-mostRows, run.SummaryFile)
	}
}

func writeHeldOut(p *page.Page, s *run.Summary) {
	if len(s.HeldOutTimes()) > 0 {
		writeHeldOutTimes(p, s)
	}
	p.NewConditions(s.HeldOutScores())
	if len(s.HeldOut) > 0 && s.HasObservationNoise() {
		p.Line("The held-out snapshots have the observation noise, so it is added to the trajectories for these scores.")
	}
}

func writeHeldOutTimes(p *page.Page, s *run.Summary) {
	header := "\nheld-out " + page.WhenHeading(s.HeldOut[0].Condition) + "\tW2\tBrownian bridge's W2\t"
	row := func(r eval.HeldOutScore) string {
		r.Score = r.AsMeasured()
		cells := []float64{r.W2, r.BrownianW2}
		if s.HasEnergy() {
			cells = append(cells, r.StraightW2, r.Energy, r.BrownianEnergy, r.StraightEnergy, r.PreviousEnergy)
		}
		return strings.Join(seq.Map(cells, func(v float64) string { return fmt.Sprintf("%.4g\t", v) }), "")
	}
	if s.HasEnergy() {
		header += "straight lines'\tenergy\tBrownian's\tstraight lines'\tstanding still's\t"
	}
	p.Line("%s", header)
	for _, r := range s.HeldOutTimes() {
		p.Line("%s\t%s%s", page.When(r.Condition, r.Time), row(r), page.Remarks(r.Score))
	}
	p.Line("mean\t%s", row(s.MeanHeldOut()))
}
