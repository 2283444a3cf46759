package sweep

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/cmd/internal/jobs/batch"
	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/internal/format/sheet"
	"github.com/sbirr/sbirr/sb/eval"
)

// Results rank the settings of a sweep.
type Results struct {
	RankedBy string  `json:"ranked_by"` // "w2", or "objective" if nothing was held out
	Groups   []Group `json:"ranking"`
}

// Group is the runs that differ only in their seed.
type Group struct {
	Family     string  `json:"family"`
	Solver     string  `json:"solver"`
	Sigma      string  `json:"sigma"`
	Runs       int     `json:"runs"`
	Scored     int     `json:"scored"`
	Converged  int     `json:"converged"`
	Mean       float64 `json:"mean"` // of what they are ranked by, over those that were scored
	SD         float64 `json:"sd"`
	BrownianW2 float64 `json:"brownian_w2"`
	StraightW2 float64 `json:"straight_w2"`
}

// result is what is kept of one run.
type result struct {
	Run
	batch.State
	fitted           string             // the family
	distances        *eval.HeldOutScore // the means
	objective, sigma float64
	rounds           int
	converged        bool
	parameters       map[string]float64
}

// mostParameters is the number above which a run's are left to its summary.
const mostParameters = 30

// Gather writes the table of all runs, and ranks them.
func (s *Sweep) Gather(status batch.Status) (*Results, error) {
	states := map[string]batch.State{}
	for _, task := range status.Tasks {
		states[task.Name] = task.State
	}
	var all []result
	for _, r := range s.Runs() {
		one := result{Run: r, State: states[r.Name()]}
		if one.Phase == batch.Done {
			if err := one.read(s.Path(r)); err != nil {
				return nil, fmt.Errorf("%w; or remove that run's folder, and run the sweep again", err)
			}
		}
		all = append(all, one)
	}
	return rank(all, len(s.Seeds)), atomicfile.File{
		Name: ResultsFile, Write: func(w io.Writer) error { return writeCSV(w, all) },
	}.Into(s.Folder)
}

func (r *result) read(folder string) error {
	s, err := run.ReadSummary(folder)
	if err != nil {
		return err
	}
	r.fitted, r.objective, r.sigma, r.rounds, r.converged = s.Family, s.Objective[s.KeptRound-1], s.Sigma, len(s.Objective), s.Converged
	if len(s.Parameters) <= mostParameters {
		r.parameters = s.Parameters
	}
	if len(s.HeldOut) > 0 {
		r.distances = new(s.MeanHeldOut())
	}
	return nil
}

func writeCSV(w io.Writer, all []result) error {
	seen := map[string]float64{}
	for _, r := range all {
		maps.Copy(seen, r.parameters)
	}
	parameters := slices.Sorted(maps.Keys(seen))
	header := []string{
		"family", "solver", "sigma", "seed", "status", "w2", "w1", "mmd", "brownian_w2", "objective", "fitted_sigma", "rounds",
		"converged", "fitted_family", "run", "error",
	}
	for _, name := range parameters {
		header = append(header, "parameter:"+name)
	}
	later := []string{"energy", "brownian_energy", "straight_w2", "straight_energy"} // last, so that no column of a release moves
	table, err := sheet.CSV(w)(append(header, later...)...)
	for i := 0; i < len(all) && err == nil; i++ {
		r := all[i]
		table.Text(r.Family.Name, r.Solver, r.Sigma, fmt.Sprint(r.Seed), string(r.Phase))
		if r.distances != nil {
			table.Numbers(r.distances.W2, r.distances.W1, r.distances.MMD, r.distances.BrownianW2)
		} else {
			table.Text(make([]string, 4)...)
		}
		if r.Phase == batch.Done {
			table.Numbers(r.objective, r.sigma, float64(r.rounds)).Text(fmt.Sprint(r.converged), r.fitted,
				path.Join(RunsFolder, r.Name()), "")
		} else {
			table.Text(make([]string, 6)...).Text(r.Message)
		}
		for _, name := range parameters {
			if v, ok := r.parameters[name]; ok {
				table.Numbers(v)
			} else {
				table.Text("")
			}
		}
		if d := r.distances; d != nil {
			table.Numbers(d.Energy, d.BrownianEnergy, d.StraightW2, d.StraightEnergy)
		} else {
			table.Text(make([]string, len(later))...)
		}
		err = table.Row()
	}
	return cmp.Or(err, table.Flush())
}

func rank(all []result, seeds int) *Results {
	results := &Results{RankedBy: "objective"}
	if slices.ContainsFunc(all, func(r result) bool { return r.distances != nil }) {
		results.RankedBy = "w2"
	}
	for runs := range slices.Chunk(all, max(seeds, 1)) {
		g := Group{Family: runs[0].Family.Name, Solver: runs[0].Solver, Sigma: runs[0].Sigma, Runs: len(runs)}
		var values, brownian, straight []float64
		for _, r := range runs {
			if r.distances != nil {
				values = append(values, r.distances.W2)
				brownian, straight = append(brownian, r.distances.BrownianW2), append(straight, r.distances.StraightW2)
			} else if r.Phase == batch.Done && results.RankedBy == "objective" {
				values, brownian, straight = append(values, r.objective), append(brownian, 0), append(straight, 0)
			}
			if r.converged {
				g.Converged++
			}
		}
		g.Scored = len(values)
		if g.Scored > 0 {
			g.Mean, g.BrownianW2, g.StraightW2 = stat.Mean(values, nil), stat.Mean(brownian, nil), stat.Mean(straight, nil)
		}
		if g.Scored > 1 {
			g.SD = stat.StdDev(values, nil)
		}
		results.Groups = append(results.Groups, g)
	}
	slices.SortStableFunc(results.Groups, func(a, b Group) int {
		return cmp.Or(min(b.Scored, 1)-min(a.Scored, 1), cmp.Compare(a.Mean, b.Mean))
	})
	return results
}
