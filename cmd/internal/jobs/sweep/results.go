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
	Family    string  `json:"family"`
	Solver    string  `json:"solver"`
	Sigma     string  `json:"sigma"`
	Runs      int     `json:"runs"`
	Scored    int     `json:"scored"`
	Converged int     `json:"converged"`
	Mean      float64 `json:"mean"` // of what they are ranked by, over those that were scored
	SD        float64 `json:"sd"`
	// The baselines are zero unless every held-out snapshot has them. The first two are those of times, and the others of doses.
	BrownianW2   float64 `json:"brownian_w2"`
	StraightW2   float64 `json:"straight_w2"`
	NearestW2    float64 `json:"nearest_w2,omitempty"`
	NeighboursW2 float64 `json:"neighbours_w2,omitempty"`
}

// result is what is kept of one run.
type result struct {
	Run
	batch.State
	fitted    string          // the family
	distances *eval.Distances // the means over all held-out snapshots
	// The means of the baselines are nil unless all those snapshots have them, since they could not be compared otherwise.
	ofTimes          *eval.HeldOutScore
	ofDoses          *eval.Compared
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
	scores := slices.DeleteFunc(s.HeldOutScores(), eval.Score.IsStart)
	if len(scores) == 0 {
		return nil
	}
	mean, _ := eval.Mean(scores)
	if r.distances = &mean; len(s.HeldOutTimes()) == len(scores) {
		r.ofTimes = new(s.MeanHeldOut())
	} else if both := eval.BesideNeighbours(scores); both != nil && both.Snapshots == len(scores) {
		r.ofDoses = both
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
	hasDoses := slices.ContainsFunc(all, func(r result) bool { return r.ofDoses != nil })
	if hasDoses {
		later = append(later, "nearest_w2", "nearest_energy", "neighbours_w2", "neighbours_energy")
	}
	table, err := sheet.CSV(w)(append(header, later...)...)
	for i := 0; i < len(all) && err == nil; i++ {
		r := all[i]
		table.Text(r.Family.Name, r.Solver, r.Sigma, fmt.Sprint(r.Seed), string(r.Phase))
		own, times, doses := cmp.Or(r.distances, &eval.Distances{}), cmp.Or(r.ofTimes, &eval.HeldOutScore{}), cmp.Or(r.ofDoses, &eval.Compared{})
		numbersIf := func(known bool, values ...float64) {
			if known {
				table.Numbers(values...)
			} else {
				table.Text(make([]string, len(values))...)
			}
		}
		numbersIf(r.distances != nil, own.W2, own.W1, own.MMD)
		numbersIf(r.ofTimes != nil, times.BrownianW2)
		if r.Phase == batch.Done {
			table.Numbers(r.objective, r.sigma, float64(r.rounds)).Text(fmt.Sprint(r.converged), r.fitted,
				path.Join(RunsFolder, r.Name()), "")
		} else {
			table.Text(make([]string, 6)...).Text(r.Message)
		}
		for _, name := range parameters {
			v, ok := r.parameters[name]
			numbersIf(ok, v)
		}
		numbersIf(r.distances != nil, own.Energy)
		numbersIf(r.ofTimes != nil, times.BrownianEnergy, times.StraightW2, times.StraightEnergy)
		if hasDoses {
			numbersIf(r.ofDoses != nil, doses.NearestW2, doses.NearestEnergy, doses.NeighboursW2, doses.NeighboursEnergy)
		}
		err = table.Row()
	}
	return cmp.Or(err, table.Flush())
}

func meanOrZero(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return stat.Mean(values, nil)
}

func rank(all []result, seeds int) *Results {
	results := &Results{RankedBy: "objective"}
	if slices.ContainsFunc(all, func(r result) bool { return r.distances != nil }) {
		results.RankedBy = "w2"
	}
	for runs := range slices.Chunk(all, max(seeds, 1)) {
		g := Group{Family: runs[0].Family.Name, Solver: runs[0].Solver, Sigma: runs[0].Sigma, Runs: len(runs)}
		var values, brownian, straight, nearest, neighbours []float64
		for _, r := range runs {
			if r.distances != nil {
				values = append(values, r.distances.W2)
			} else if r.Phase == batch.Done && results.RankedBy == "objective" {
				values = append(values, r.objective)
			}
			if r.ofTimes != nil {
				brownian, straight = append(brownian, r.ofTimes.BrownianW2), append(straight, r.ofTimes.StraightW2)
			} else if r.ofDoses != nil {
				nearest, neighbours = append(nearest, r.ofDoses.NearestW2), append(neighbours, r.ofDoses.NeighboursW2)
			}
			if r.converged {
				g.Converged++
			}
		}
		g.Scored = len(values)
		g.Mean, g.BrownianW2, g.StraightW2 = meanOrZero(values), meanOrZero(brownian), meanOrZero(straight)
		g.NearestW2, g.NeighboursW2 = meanOrZero(nearest), meanOrZero(neighbours)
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
