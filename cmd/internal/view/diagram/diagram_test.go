package diagram

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/sb/explain"
)

// random returns a network with some hubs, of which a share of the edges is stable.
func random(genes, edges int, stable float64, prefix string) *explain.Network {
	rng, n := rand.New(rand.NewPCG(uint64(genes), 2)), &explain.Network{Regulatory: true}
	for j := range genes {
		n.Names = append(n.Names, fmt.Sprint(prefix, j+1))
	}
	seen := map[[2]int]bool{}
	for len(n.Edges) < edges {
		pair := [2]int{int(float64(genes) * math.Pow(rng.Float64(), 3)), rng.IntN(genes)}
		if !seen[pair] {
			seen[pair] = true
			n.Edges = append(n.Edges, explain.Edge{
				Source: n.Names[pair[0]], Target: n.Names[pair[1]], Sign: 2*rng.IntN(2) - 1, Strength: rng.Float64(), Stable: float64(len(n.Edges)) < stable*float64(edges),
			})
		}
	}
	slices.SortStableFunc(n.Edges[:int(stable*float64(edges))], func(a, b explain.Edge) int { return cmp.Compare(b.Strength, a.Strength) })
	return n
}

func TestDiagramsCanBeRead(t *testing.T) {
	for _, c := range []struct {
		network *explain.Network
		caption string
	}{
		{random(1, 1, 1, "g"), ""},
		{random(4, 16, 1, "g"), ""},
		{random(8, 0, 0, "g"), ""},
		{random(11, 40, 0.5, "Gata"), "not stable, only the strongest 11"},
		{random(20, 30, 0, "a very long name, of which only the end differs: "), "only the strongest 12"},
		{random(50, 60, 1, "ENSMUSG000000"), ""},
		{random(300, 0, 0, "g"), "24 of the 300 genes"},
		{random(300, 2000, 0.5, "WM"), "stable edges are drawn"},
	} {
		t.Run(fmt.Sprint(len(c.network.Names), " genes"), func(t *testing.T) {
			d := New(c.network)
			if !reflect.DeepEqual(d, New(c.network)) {
				t.Error("the layout differs from one call to the next, or is not finite")
			}
			if !strings.Contains(d.Caption, c.caption) || len(d.Boxes) == 0 || len(d.Boxes) > mostBoxes || d.Size.X > 1800 || d.Size.Y > 1500 {
				t.Errorf("got %d boxes in %v, and the caption %q", len(d.Boxes), d.Size, d.Caption)
			}
			boxes := map[string]Box{}
			for k, a := range d.Boxes {
				boxes[a.Name] = a
				for _, b := range d.Boxes[:k] {
					if a.Label == b.Label || (math.Abs(a.Centre.X-b.Centre.X) < a.Half.X+b.Half.X && math.Abs(a.Centre.Y-b.Centre.Y) < a.Half.Y+b.Half.Y) {
						t.Errorf("%v and %v overlap, or look alike", a, b)
					}
				}
			}
			for _, a := range d.Arrows {
				tip := a.Head[len(a.Head)-1]
				if !boxes[a.Source].holds(a.Line[0], 3) || !boxes[a.Target].holds(tip, 10) || (len(a.Head) == 3) != (a.Sign > 0) {
					t.Errorf("%v does not run from its source to its target, with the head of its sign", a.Edge)
				}
			}
		})
	}
}
