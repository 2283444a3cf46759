package calibration

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/sbirr/sbirr/cmd/cli"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb"
)

// reportTimes logs those of the small studies, as multiples of the time of the tutorial's fit.
func reportTimes(t *testing.T, outcomes []outcome) {
	const smallStudy = 10000 // points
	unit := tutorialSeconds(t)
	outcomes = slices.DeleteFunc(slices.Clone(outcomes), func(o outcome) bool { return o.Points >= smallStudy })
	slices.SortFunc(outcomes, func(a, b outcome) int { return cmp.Compare(a.Seconds, b.Seconds) })
	report := func(name string, own []outcome) {
		if len(own) == 0 {
			return
		}
		within, slowest := 0.0, own[len(own)-1]
		for _, o := range own {
			within += indicator(o.Seconds <= 2*unit)
		}
		t.Logf("%-17s median %4.1f, %3.0f of %3d within 2, slowest %4.1f (%s, seed %d)",
			name, own[len(own)/2].Seconds/unit, within, len(own), slowest.Seconds/unit, slowest.Law, slowest.Seed)
	}
	t.Logf("studies of under %d points, as multiples of the tutorial's %.1f s:", smallStudy, unit)
	for _, k := range kinds {
		report(k.name, slices.DeleteFunc(slices.Clone(outcomes), func(o outcome) bool { return o.Kind != k.name }))
	}
	report("all", outcomes)
}

// tutorialSeconds runs that fit once on each core at the same time, as the studies are run, and returns the mean time.
func tutorialSeconds(t *testing.T) (mean float64) {
	file, folder := filepath.Join(testkit.CellsFolder(t), "semrau.h5ad"), t.TempDir()
	seconds := make([]float64, runtime.GOMAXPROCS(0))
	err := parallel.For(t.Context(), len(seconds), func(i int) error {
		var messages bytes.Buffer
		args, started := []string{"fit", file, "--normalize", "--pca", "8", "-o", filepath.Join(folder, fmt.Sprint(i))}, time.Now()
		if cli.Run(t.Context(), sb.Registry{}, args, io.Discard, &messages) != 0 {
			return fmt.Errorf("the tutorial's fit failed: %s", &messages)
		}
		seconds[i] = time.Since(started).Seconds()
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range seconds {
		mean += s / float64(len(seconds))
	}
	return mean
}
