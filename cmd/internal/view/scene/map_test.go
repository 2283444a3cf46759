package scene

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

// tornMap returns a scene of particles that move along x. The map mirrors x, and tears off the upper quarter of them once they pass x = 2.
func tornMap(t *testing.T) *Scene {
	t.Helper()
	rng, data := rand.New(rand.NewPCG(1, 1)), &datasets.Data{Features: []string{"x", "y"}}
	for time := range 4 {
		s := datasets.Snapshot{Time: float64(time), Points: mat.NewDense(120, 2, nil), Layout: mat.NewDense(120, 2, nil)}
		for i := range 120 {
			x, y := float64(time)+rng.Float64(), (float64(i)+0.5)/120
			s.Points.SetRow(i, []float64{x, y})
			if x > 2 && y > 0.75 {
				y += 5
			}
			s.Layout.SetRow(i, []float64{-x, y})
		}
		data.Snapshots = append(data.Snapshots, s)
	}
	m := testkit.Must(sb.Fit(t.Context(), data, coupling.Solver{}, sb.Options{Family: families.Brownian{}, Sigma: 0.05}))(t)
	s := testkit.Must(NewForPicture(t.Context(), m, run.Summarise(m, run.Settings{}, nil), nil, nil))(t)
	return testkit.Must(s.OnMap(t.Context()))(t)
}

func TestNothingIsDrawnBetweenTheIslandsOfAMap(t *testing.T) {
	s := tornMap(t)
	for path := range s.Paths.Len() {
		for _, line := range s.Course(path) {
			for _, point := range line {
				if (point[1] > 1 && point[1] < 5.75) || (point[1] > 1) != (line[0][1] > 1) {
					t.Fatalf("a line from %v reaches %v", line[0], point)
				}
			}
		}
		for time := 0.0; time <= 3; time += 0.013 {
			// A particle is at x = time + U, which the map mirrors.
			if at, drawn := s.Position(path, time); !drawn || (at[1] > 1 && at[1] < 5.75) || math.Abs(at[0]+time+0.5) > 0.75 {
				t.Fatalf("at time %g a particle is at %v", time, at)
			}
		}
	}
	if jumps := s.Jumps(); len(jumps) != 1 || math.Abs(jumps[0].Share-0.25) > 0.05 || jumps[0].From[1] > 1 || jumps[0].To[1] < 5.75 {
		t.Errorf("a quarter jumps to the upper island, but the jumps are %v", jumps)
	}
	arrows := s.Arrows(0, 1)
	for _, a := range arrows {
		if a.DX >= 0 || math.Abs(a.DY) > -a.DX {
			t.Errorf("everything moves to the left, but there is the arrow %v", a)
		}
	}
	if len(arrows) < 20 {
		t.Errorf("there are only %d arrows", len(arrows))
	}
}
