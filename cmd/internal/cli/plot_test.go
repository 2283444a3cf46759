package cli

import (
	"fmt"
	"image"
	"image/gif"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
)

// mappedCells has a UMAP, and 14 types of which each has its own place.
func mappedCells(conditions, cells int) string {
	rng, text := rand.New(rand.NewPCG(1, 1)), []byte("day,x,y,UMAP_1,UMAP_2,type,well\n")
	for i := range 4 * conditions * cells {
		day, kind := i%4, rng.IntN(14)
		x, y := float64(day)+rng.Float64(), float64(kind)+rng.Float64()
		text = fmt.Appendf(text, "%d,%.4f,%.4f,%.4f,%.4f,type %c,well %c\n", day, x, y, y, -x, 'A'+kind, 'a'+i/4%conditions)
	}
	return string(text)
}

func TestPicturesOfCellsAreOnTheFilesOwnMap(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "cells.csv", mappedCells(1, 60))
	succeed(t, "fit cells.csv --features x,y --family trend --rounds 1 --sigma 0.3 --unbalanced --holdout 2 --no-report -o run")
	for _, kind := range []string{"field", "fates --label type", "growth", "trajectories --label type"} {
		contains(t, succeed(t, "plot run -o a.svg --kind "+kind).stderr, "the file's UMAP", "--features")
		contains(t, read(t, "a.svg"), ">UMAP 1<", ">UMAP 2<", "data:image/png")
	}
	contains(t, read(t, "a.svg"), ">type A<", ">type N<", ">held out<")
	for _, flags := range []string{"--features x,y", "--shift x=1 --bootstrap 0"} {
		succeed(t, "plot run -o a.svg "+flags)
		if picture := read(t, "a.svg"); strings.Contains(picture, "UMAP") || !strings.Contains(picture, ">x<") {
			t.Errorf("with %s, the axes are not the fitted features", flags)
		}
	}
	write(t, "run/held-out.json", strings.ReplaceAll(read(t, "run/held-out.json"), `"layout"`, `"unknown"`)) // as an earlier version saved it
	contains(t, succeed(t, "plot run -o a.svg").stderr, "held-out observations", "left out")
	if picture := read(t, "a.svg"); strings.Contains(picture, "NaN") || strings.Contains(picture, "held out") {
		t.Error("observations without a place are drawn")
	}
}

func TestEveryConditionHasAPanel(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "cells.csv", mappedCells(13, 8))
	succeed(t, "fit cells.csv --features x,y --condition well --family brownian --sigma 0.3 --unbalanced --no-report -o run")
	for kind, blocks := range map[string]int{
		"trajectories --features x,y": 1, "growth": 1, "features": 2, "sankey --clusters 2": 1, "trends --clusters 2": 2, "fates --clusters 3 --features x,y": 3,
	} {
		succeed(t, "plot run -o a.svg --kind "+kind)
		for _, title := range []string{">well a<", ">well m<"} {
			if got := strings.Count(read(t, "a.svg"), title); got != blocks {
				t.Errorf("%s has the title %s %d times, want %d", kind, title, got, blocks)
			}
		}
	}
	t.Run("and moves in a GIF", func(t *testing.T) {
		testkit.Long(t)
		succeed(t, "plot run -o a.gif")
		frame := testkit.Must(gif.DecodeAll(strings.NewReader(read(t, "a.gif"))))(t).Image[40]
		size := frame.Rect.Size().Div(2)
		for _, corner := range []image.Point{{}, {X: size.X}, {Y: size.Y}, size} {
			changed := 0
			for i := range size.X * size.Y {
				if _, _, _, opacity := frame.At(corner.X+i%size.X, corner.Y+i/size.X).RGBA(); opacity > 0 {
					changed++
				}
			}
			if changed < 100 {
				t.Errorf("only %d pixels change in the quarter at %v", changed, corner)
			}
		}
	})
}

func TestConditionsWithTimesOfTheirOwnAreDrawnOnAMap(t *testing.T) {
	t.Chdir(t.TempDir())
	rng, text := rand.New(rand.NewPCG(1, 1)), []byte("day,x,UMAP_1,UMAP_2,well\n")
	for i := range 1010 { // more times than a scene has frames, and a last well with a single snapshot
		x := float64(i/10)/20 + rng.Float64()
		text = fmt.Appendf(text, "%g,%.4f,%.4f,7,%c\n", float64(i/10*(i/10+100))/100, x, x, 'a'+i/500)
	}
	write(t, "cells.csv", string(text))
	succeed(t, "fit cells.csv --features x --condition well --family brownian --sigma 0.3 --dt 1 --no-report -o run")
	succeed(t, "plot run -o a.svg")
	if picture := read(t, "a.svg"); strings.Contains(picture, "NaN") || strings.Count(picture, ">UMAP 1<") != 3 {
		t.Error("the three wells are not on the map")
	}
}

func TestTrendsAfterAnEmbeddingAreOfGenes(t *testing.T) {
	cells := filepath.Join(testkit.CellsFolder(t), "cellrank-100.h5ad")
	t.Chdir(t.TempDir())
	succeed(t, "fit "+cells+" --time age(days) --embedding X_pca --dims 5 --family brownian --sigma 1 -o run")
	gene := records(t, succeed(t, "fates run --clusters 2 --table drivers --top 1").stdout)[0]["feature"]
	for _, name := range []string{gene, "pca2"} {
		succeed(t, "plot run --kind trends --clusters 2 -o a.svg --features "+name)
		contains(t, read(t, "a.svg"), ">"+name+"<")
	}
	if succeed(t, "plot run --kind trends --clusters 2 -o a.svg"); strings.Contains(read(t, "a.svg"), ">pca") {
		t.Error("the usual trends are those of the embedding")
	}
	succeed(t, "report run --clusters 2")
	contains(t, read(t, "run/report.html"), "<th>"+gene+"</th><td>&#43;0.", "The genes that change the most", "The values are the measured ones")
}
