package paper

import (
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
	"github.com/sbirr/sbirr/sb/dsb"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/flow"
	"github.com/sbirr/sbirr/sb/gp"
	"github.com/sbirr/sbirr/sb/momentum"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var seeds = flag.Int("seeds", 0, "run every case with this many seeds, and not only the quick ones with one")

type target struct {
	data       string
	family     families.Family
	solver     sb.Solver
	all, first float64 // the most that the mean held-out W2 may be; 0 for no limit
	quick      bool
}

// The limits from the first snapshot are 10% above the paper's figures.
func targets() []target {
	lv, genes, vortex, potential := families.LotkaVolterra{}, families.Repressilator{}, families.Vortex{}, families.Potential{}
	return append([]target{
		{"lotka-volterra", lv, coupling.Solver{}, 0.15, 0, true},
		{"repressilator", genes, coupling.Solver{}, 0.26, 0, true},
		{"gulf-big", vortex, coupling.Solver{}, 0.11, 0, true},
		{"gulf-small", vortex, coupling.Solver{}, 0.095, 0, true},
		{"embryoid", families.Kernel{}, coupling.Solver{}, 1.075, 0, true},
		{"embryoid", potential, coupling.Solver{}, 1.03, 0, false},
		{"hesc", potential, coupling.Solver{}, 0.98, 0, false},
		{"lotka-volterra", lv, gp.Solver{}, 0.20, 1.1 * 0.3575, true},
		{"repressilator", genes, gp.Solver{}, 0.45, 1.1 * 1.038, false},
		{"gulf-big", vortex, gp.Solver{}, 0.137, 1.1 * 0.1355, false},
		{"gulf-small", vortex, gp.Solver{}, 0.10, 1.1 * 0.09875, false},
		{"embryoid", families.Kernel{}, gp.Solver{}, 1.10, 1.1 * 1.42, false},
		{"lotka-volterra", lv, dsb.Solver{}, 0.18, 0, true},
		{"repressilator", genes, dsb.Solver{}, 0.30, 0, false},
		{"gulf-big", vortex, dsb.Solver{}, 0.12, 0, false},
		{"gulf-small", vortex, dsb.Solver{}, 0.10, 0, false},
		{"embryoid", potential, dsb.Solver{}, 1.075, 0, false},
		{"hesc", potential, dsb.Solver{}, 1.00, 0, false},
	}, rivals()...)
}

// rivals holds momentum to DM-SB's published means, and flow to TrajectoryNet's: to half of them, but on cells.
func rivals() (all []target) {
	for _, p := range publishedFigures() {
		c := target{data: p.dataset, family: families.Brownian{}, all: math.Inf(1), first: stat.Mean(p.mean, nil)}
		switch cells := p.dataset == "embryoid" || p.dataset == "hesc"; p.method {
		case "DM-SB":
			c.solver, c.quick = momentum.Solver{}, true
		case "TrajectoryNet":
			if c.solver, c.quick = (flow.Solver{}), p.dataset == "hesc" || p.dataset == "gulf-small"; !cells {
				c.first /= 2
			}
		default:
			continue
		}
		all = append(all, c)
	}
	return all
}

func TestAccuracy(t *testing.T) {
	for _, c := range targets() {
		if c.quick || *seeds > 0 {
			t.Run(fmt.Sprint(c.data, "/", c.family.Name(), "/", c.solver.Name()), c.run)
		}
	}
}

func (c target) run(t *testing.T) {
	if c.solver != (coupling.Solver{}) || (c.data != "lotka-volterra" && c.data != "gulf-small") { // one simulated set and one real one
		testkit.Long(t)
	}
	data, sigma := testkit.Must(datasets.Load(filepath.Join(testkit.PaperFolder(t), c.data+".csv"), datasets.Options{}))(t), 0.1
	kept, heldOut, _ := data.Split(data.Alternate())
	if c.data == "hesc" { // the authors read their trajectories at equal fractions of the time axis
		sigma, heldOut.Snapshots[0].Time, heldOut.Snapshots[1].Time = 0.05, 0.75, 2.25
	}
	var all, first, seconds []float64
	worst, converged := 0.0, 0
	for seed := range uint64(max(*seeds, 1)) {
		start := time.Now()
		m := testkit.Must(sb.Fit(t.Context(), kept, c.solver, sb.Options{Family: c.family, Sigma: sigma, Seed: seed}))(t)
		seconds = append(seconds, time.Since(start).Seconds())
		w2 := func(through []datasets.Snapshot) float64 {
			mean, _ := eval.Mean(testkit.Must(eval.Against(t.Context(), m, through, heldOut, seed))(t))
			return mean.W2
		}
		all, first = append(all, w2(kept.Snapshots)), append(first, w2(kept.Snapshots[:1]))
		if e, err := datasets.FindExample(c.data); err == nil {
			for _, p := range m.Parameters() {
				worst = max(worst, math.Abs(p.Value/e.Truth[p.Name]-1))
			}
		}
		if m.Converged {
			converged++
		}
	}
	t.Logf("from all %.4f ± %.4f, from first %.4f; worst parameter %.1f%% off; %d converged; %.1f s a fit",
		stat.Mean(all, nil), stat.PopStdDev(all, nil), stat.Mean(first, nil), 100*worst, converged, stat.Mean(seconds, nil))
	if stat.Mean(all, nil) > c.all || (c.first > 0 && stat.Mean(first, nil) > c.first) || (c.solver == coupling.Solver{} && worst > 0.1) {
		t.Errorf("the limits are %g from all, %.3g from first, and 10%% for a parameter", c.all, c.first)
	}
}
