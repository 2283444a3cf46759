package sb_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/internal/testkit/lawless"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

func withoutALaw(kind string, dim, snapshots, particles int, seed uint64) *datasets.Data {
	data := &datasets.Data{}
	for k, points := range lawless.Find(kind).Observe(dim, snapshots, particles, seed) {
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: float64(k), Points: mat.NewDense(particles, dim, points)})
	}
	return data
}

func TestShiftsOfAStillCloudAreNamedAndAreNoLaw(t *testing.T) {
	t.Parallel()
	for _, dim := range []int{1, 8} { // with a search, and with too many features for any compact law
		data := withoutALaw("shifted-cloud", dim, 6, 60, 105)
		m := checkSavesAndResumes(t, data, sb.Options{Family: families.Auto{Blend: quickBlend()}, Dt: coarse(data)})
		if m.Reference().Drift != nil || m.BatchEffect == nil || !strings.Contains(m.Choice.Reason, "batch effects") {
			t.Errorf("in %d dimensions it took %+v", dim, m.Choice)
		}
	}
}

func TestClustersWhoseSharesChangeDoNotMove(t *testing.T) {
	t.Parallel()
	data := withoutALaw("two-clusters", 1, 5, 80, 2)
	m := checkSavesAndResumes(t, data, sb.Options{Family: families.Auto{}, Dt: coarse(data)})
	if m.Reference().Drift != nil || !strings.Contains(m.Choice.Reason, "growth or uneven sampling") {
		t.Fatalf("it took %+v", m.Choice)
	}
	searched := checkSavesAndResumes(t, data, sb.Options{Family: families.Discover{}, Dt: coarse(data)})
	if terms := families.Found(searched.Family, searched.Params); len(terms) > 0 || !warns(searched, "shares change") {
		t.Errorf("a search finds %v, and warns %q", terms, searched.Warnings)
	}
	paths, crossed := testkit.Must(m.Sample(t.Context(), data.Snapshots[:1], []float64{0, 4}, 0))(t), 0
	for i := range paths.Len() {
		if math.Abs(paths.At(i, 1)[0]-paths.At(i, 0)[0]) > 4 {
			crossed++
		}
	}
	if crossed > paths.Len()/10 {
		t.Errorf("%d of %d particles change their cluster", crossed, paths.Len())
	}
}

func TestClustersThatTravelTogetherAreNotSaidToStandStill(t *testing.T) {
	t.Parallel()
	data := withoutALaw("two-clusters", 1, 5, 80, 2)
	for _, s := range data.Snapshots {
		s.Points.Apply(func(_, _ int, v float64) float64 { return v + 1.5*s.Time }, s.Points)
	}
	m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Auto{Blend: quickBlend()}, Rounds: 4, Dt: coarse(data)})
	if m.Reference().Drift == nil {
		t.Errorf("it took %+v", m.Choice)
	}
}

func TestASmoothTrendIsNoBatchEffect(t *testing.T) {
	t.Parallel()
	data := wandering(40, 1, func(t float64) float64 { return 1.5 * math.Sin(t/2) }, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11)
	if m := fit(t, data, coupling.Solver{}, sb.Options{Family: families.Auto{Blend: quickBlend()}, Rounds: 4, Dt: coarse(data)}); m.BatchEffect != nil {
		t.Errorf("it took %+v, with effects of %g", m.Choice, m.BatchEffect.Size)
	}
}
