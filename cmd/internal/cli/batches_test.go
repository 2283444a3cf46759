package cli

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/internal/testkit"
)

func TestBatchesAreCountedSavedAndResumed(t *testing.T) {
	t.Chdir(t.TempDir())
	text := "time,k,x\n"
	for i := range 90 {
		text += fmt.Sprintf("%d,%d,%.4f\n", i/30, 7+i%3, float64(i/30)+math.Sin(float64(i)))
	}
	write(t, "data.csv", text)
	contains(t, succeed(t, "inspect data.csv --batch k").stdout, "1 feature: x", "1 label: k", "3 batches: 7, 8, 9")
	contains(t, succeed(t, "inspect data.csv --batch k --json").stdout, `"batches": [ "7", "8", "9" ]`)

	const fit = "fit data.csv --family brownian --sigma 0.3 --holdout 1 --standardize --no-report --resume -o run"
	contains(t, succeed(t, fit+" --batch k").stdout, "Data: 2 snapshots of 1 feature (x), in 3 batches.")
	contains(t, read(t, "run/summary.json"), `"batch_column": "k"`)
	saved := testkit.Must(run.Open(t.Context(), "run", (&app.App{}).Registry()))(t).Data
	for _, s := range saved.Snapshots {
		if !slices.Equal(s.Batches, slices.Repeat([]string{"7", "8", "9"}, 10)) || !slices.Equal(s.Labels["k"], s.Batches) || saved.Origin.Batch != "k" {
			t.Errorf("the run has the batches %q from the column %q", s.Batches, saved.Origin.Batch)
		}
	}
	contains(t, succeed(t, "fit --config run/config.json -o again").stdout, "in 3 batches")
	succeed(t, "evaluate run data.csv")
	write(t, "new.csv", "x\n0.5\n")
	succeed(t, "sample run --from new.csv")
	refused(t, "sample run --batch k", "--batch", "--from FILE")
	refused(t, "fit data.csv --batch time -o other", "both the time and the batch", "--batch")

	contains(t, succeed(t, fit+" --batch k").stderr, "already finished")
	refused(t, fit+" --labels k", "--batch was k")
	write(t, "data.csv", strings.Replace(text, "0,7,", "0,8,", 1))
	refused(t, fit+" --batch k", "other rows or values")
}
