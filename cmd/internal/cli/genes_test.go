package cli

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
	"github.com/sbirr/sbirr/sb/solvers"
)

// withCounts writes cells.csv, with 12 genes in two batches at three ranges of time, and sets.gmt.
func withCounts(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, text := rand.New(rand.NewPCG(1, 2)), "time,batch,clone,a,b,c,d,e,f,g,h,i,j,k,l\n"
	for i := range 120 {
		text += fmt.Sprintf("%s,b%d,%s", []string{"<2h", "2-4h", "4-6h"}[i/40], i%2, []string{fmt.Sprint("k", i%20), ""}[min(i%3, 1)])
		for j := range 12 {
			text += fmt.Sprint(",", rng.IntN(20+i/40*j+9*(i%2)*(j%2)))
		}
		text += "\n"
	}
	write(t, "cells.csv", text)
	write(t, "sets.gmt", "cell cycle\t\tA\tB\napoptosis\t\tC\n")
}

const fitCounts = "fit cells.csv --normalize --pca 3 --batch batch --family brownian --no-report -o run"

func TestARunKeepsWhatItWasToldOfItsCells(t *testing.T) {
	withCounts(t)
	const fit = fitCounts + " --clone clone --holdout 2-4 --growth "
	succeed(t, fit+"sets.gmt")
	data := testkit.Must(solvers.Open(t.Context(), "run"))(t).Data
	if s := data.Snapshots[1]; s.Time != 5 || s.Clones[1] != "k1" || s.Clones[2] != "" || s.Growth == nil || data.Measured(1, 11) == nil ||
		!data.Transform().RemovesBatches() {
		t.Errorf("got %+v", s)
	}
	if err := os.Rename("sets.gmt", "moved.gmt"); err != nil {
		t.Fatal(err)
	}
	succeed(t, fit+"moved.gmt --resume")
	write(t, "sets.gmt", "cell cycle\t\tA\napoptosis\t\tC\n")
	refused(t, fit+"sets.gmt --resume", "--growth was the gene sets")
	refused(t, fit+"moved.gmt --resume --plain-pca", "--plain-pca was not given before")
	write(t, "cells.csv", strings.Replace(read(t, "cells.csv"), ",k0,", ",k1,", 1))
	refused(t, fit+"moved.gmt --resume", "other rows or values")
}

// Such a run has the fingerprint that an earlier release gave it.
func TestPlainComponentsAreResumedAsSuch(t *testing.T) {
	withCounts(t)
	succeed(t, fitCounts+" --plain-pca")
	if summary := read(t, "run/summary.json"); strings.Contains(summary, `"plain-pca":`) || strings.Contains(summary, "adjusted_pca") {
		t.Errorf("the fingerprint is not that of earlier releases: %s", summary)
	}
	contains(t, succeed(t, fitCounts+" --resume").stderr, "goes on with --plain-pca", "already finished")
}
