package run

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
)

// SummaryOf reads the summary beside a model, and makes sure that it describes that model.
func SummaryOf(path string, model *sb.Model) (*Summary, error) {
	s, err := ReadSummary(path)
	if err != nil {
		return nil, err
	}
	if difference := s.differenceFrom(model); difference != "" {
		return nil, fmt.Errorf("%s is from another run than %s, for %s; put the run's own summary back, or remove this one to use the model alone",
			Beside(path, SummaryFile), ModelPath(path), difference)
	}
	return s, nil
}

// OpenFinished loads the model of a fit that has Finished.
func (w *Work) OpenFinished(ctx context.Context, registry sb.Registry) (*sb.Model, error) {
	model, err := Open(ctx, w.Path, registry)
	if err != nil {
		return nil, err
	}
	if difference := w.Finished.differenceFrom(model); difference != "" {
		return nil, fmt.Errorf("%s is from another run than %s, for %s; put the run's own model back, or fit again with --force in place of --resume",
			Beside(w.Path, SummaryFile), ModelPath(w.Path), difference)
	}
	return model, nil
}

// differenceFrom compares what the summaries of every format version repeat of their model, and returns "" if all agrees. Any change of the
// data or the options that reaches the model also changes its objective.
func (s *Summary) differenceFrom(m *sb.Model) string {
	isOwn := func(listed Snapshot, own datasets.Snapshot) bool {
		return listed.Time == own.Time && listed.Count == own.Len() && listed.Condition == own.Condition
	}
	differs := func(v families.Value) bool {
		listed, ok := s.Parameters[v.Name]
		return ok && !isNear(listed, v.Value)
	}
	switch {
	case !slices.Equal(s.Features, m.Data.Names()):
		return "it has other features"
	case !slices.EqualFunc(s.Snapshots, m.Data.Snapshots, isOwn):
		return "it has other snapshots"
	case s.Family != m.Family.Name():
		return fmt.Sprintf("its family is %.60q and the model's is %q", s.Family, m.Family.Name())
	case s.Solver != m.Solver.Name():
		return fmt.Sprintf("its solver is %.60q and the model's is %q", s.Solver, m.Solver.Name())
	case s.Settings.Seed != m.Seed:
		return fmt.Sprintf("its seed is %d and the model's is %d", s.Settings.Seed, m.Seed)
	case slices.ContainsFunc(m.Parameters(), differs) || !slices.EqualFunc(s.FeatureSigma, m.Sigma[:m.Data.Dim()], isNear):
		return "it has other fitted values"
	case s.KeptRound != m.Round || !slices.EqualFunc(s.Objective, m.Objective, isNear):
		return "it has another objective"
	}
	return ""
}

// isNear allows for a program that has written the summary again with fewer digits, or a processor that rounds otherwise.
func isNear(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(math.Abs(a), math.Abs(b)) }
