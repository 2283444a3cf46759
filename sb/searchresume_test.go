package sb_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/coupling"
)

func isOfSearch(checkpoint []byte) bool { return bytes.Contains(checkpoint, []byte(`"search":`)) }

func stepsIn(t *testing.T, checkpoint []byte) int {
	var c struct{ Search map[string]json.RawMessage }
	if err := json.Unmarshal(checkpoint, &c); err != nil {
		t.Fatal(err)
	}
	return len(c.Search)
}

// A resumed search that did its steps again would stop where it had stopped before.
func TestASearchThatIsStoppedAtEveryCheckpointEndsAtTheSameModel(t *testing.T) {
	t.Parallel()
	data, stop := observed("predator-prey"), errors.New("stop")
	var points [][]float64
	for _, s := range data.Snapshots {
		points = append(points, cloud.Flat(s.Points))
	}
	testkit.AddBatchEffects(points, data.Dim(), 0.05, 0, rand.New(rand.NewPCG(1, 2)))
	opts := sb.Options{Family: families.Auto{}, Rounds: 2, Dt: coarse(data)}
	whole, steps := fit(t, data, coupling.Solver{}, opts), []int{0}
	opts.Hooks.Checkpoint = func(state []byte) error {
		if !isOfSearch(state) {
			return nil
		}
		opts.Resume, steps = state, append(steps, stepsIn(t, state))
		return stop
	}
	m, err := sb.Fit(t.Context(), data, coupling.Solver{}, opts)
	for ; errors.Is(err, stop) && steps[len(steps)-1] > steps[len(steps)-2]; m, err = sb.Fit(t.Context(), data, coupling.Solver{}, opts) {
		t.Logf("stopped after %d steps", steps[len(steps)-1])
	}
	if len(steps) < 3 || !slices.Equal(saved(t, whole), saved(t, testkit.Must(m, err)(t))) {
		t.Errorf("stopped after %v steps, it ends with %+v, and whole with %+v", steps[1:], m.Outcome, whole.Outcome)
	}
	opts.Estimator = sb.Moments{}
	if _, err := sb.Fit(t.Context(), data, coupling.Solver{}, opts); !errors.Is(err, sb.ErrResume) {
		t.Errorf("another estimator gives %v", err)
	}
}
