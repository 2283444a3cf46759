package cli

import (
	"fmt"
	"image"
	"image/gif"
	"math/rand/v2"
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
