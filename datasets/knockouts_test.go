package datasets_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
)

func TestKnockoutsAreKeptAndChecked(t *testing.T) {
	lacking := func(first, second []string) *datasets.Data {
		points := mat.NewDense(2, 2, []float64{0, 1, 0, 2})
		return &datasets.Data{Features: []string{"a", "b"}, Snapshots: []datasets.Snapshot{
			{Points: points, Condition: "a", Knockouts: first}, {Time: 1, Points: points, Condition: "a", Knockouts: second},
		}}
	}
	a := []string{"a"}
	data := lacking(a, a)
	if err := data.Check(); err != nil {
		t.Fatal(err)
	}
	s := data.Snapshots[0]
	for i, copied := range []datasets.Snapshot{s.Pick([]int{1}), s.Bare(), s.With(s.Points), data.Thin(2, rand.New(rand.NewPCG(1, 2))).Snapshots[0]} {
		if !slices.Equal(copied.Knockouts, a) {
			t.Errorf("copy %d has the knock-outs %q", i, copied.Knockouts)
		}
	}
	for want, bad := range map[string]*datasets.Data{
		"change": lacking(a, nil), "not a feature": lacking([]string{"c"}, []string{"c"}), "twice": lacking([]string{"a", "a"}, []string{"a", "a"}),
	} {
		if err := bad.Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
