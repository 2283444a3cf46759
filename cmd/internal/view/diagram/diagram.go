// Package diagram lays a network out as boxes and arrows, for the pictures and the report. Lengths are in points, and y points up.
// The same network always gives the same diagram.
package diagram

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/explain"
)

// How much a reader can follow.
const (
	mostBoxes, mostArrows = 60, 70
	fewBoxes              = 24  // up to so many variables, those without an edge are drawn too
	mostFaint             = 12  // edges that are not stable
	weakestFaint          = 0.1 // as a share of the strongest edge
)

// FontSize is that of the labels, in Arial or a font of the same widths.
const FontSize = 10

// Diagram is the strongest part of a network, with its lower left corner at the origin.
type Diagram struct {
	Size    r2.Vec
	Boxes   []Box
	Arrows  []Arrow // the faint ones first, so that they lie below
	Caption string  // says what is left out, or is ""
}

// Box is a variable with its label. No two overlap.
type Box struct {
	Name, Label  string
	Centre, Half r2.Vec
	Drives       bool // it has a stable edge to another
}

// Arrow is an edge: a line, and a filled head that is a triangle for activation and a bar for repression.
type Arrow struct {
	explain.Edge
	Line, Head []r2.Vec
	Width      float64
}

// New lays out as much of a network as can be read.
func New(n *explain.Network) *Diagram {
	edges, names := choose(n)
	d := &Diagram{Caption: caption(n, edges, names)}
	for _, name := range names {
		label := labelOf(name)
		drives := slices.ContainsFunc(edges, func(e explain.Edge) bool { return e.Stable && e.Source == name })
		d.Boxes = append(d.Boxes, Box{Name: name, Label: label, Half: r2.Vec{X: max(textWidth(label)/2+5, 12), Y: 9}, Drives: drives})
	}
	links, strongest := make([]link, len(edges)), 0.0
	for i, e := range edges {
		links[i], strongest = link{slices.Index(names, e.Source), slices.Index(names, e.Target), e.Stable}, max(strongest, e.Strength)
	}
	place(d.Boxes, links)
	for i, line := range slices.Backward(route(d.Boxes, links)) {
		d.Arrows = append(d.Arrows, NewArrow(edges[i], line, edges[i].Strength/strongest))
	}
	d.frame()
	return d
}

// choose returns the strongest stable edges that there is room for, and a few other edges.
func choose(n *explain.Network) (edges []explain.Edge, names []string) {
	stable, others := n.Split()
	shown := map[string]bool{}
	add := func(from []explain.Edge, most int) {
		for _, e := range from[:min(len(from), most)] {
			if len(shown) > mostBoxes-2 && (!shown[e.Source] || !shown[e.Target]) {
				return
			}
			edges, shown[e.Source], shown[e.Target] = append(edges, e), true, true
		}
	}
	if add(stable, mostArrows); len(edges) == len(stable) {
		strongest := 0.0
		for _, e := range slices.Concat(stable, others) {
			strongest = max(strongest, e.Strength)
		}
		others = slices.DeleteFunc(others, func(e explain.Edge) bool { return e.Strength < weakestFaint*strongest })
		add(others, min(mostFaint, len(n.Names), mostArrows-len(edges)))
	}
	for i, name := range n.Names {
		if shown[name] || len(n.Names) <= fewBoxes || (len(edges) == 0 && i < fewBoxes) {
			names = append(names, name)
		}
	}
	return edges, names
}

func caption(n *explain.Network, edges []explain.Edge, names []string) string {
	stable, others := n.Split()
	solid, faint := (&explain.Network{Edges: edges}).Split()
	noun, kind := "variables", "links"
	if n.Regulatory {
		noun, kind = "genes", "stable edges"
	}
	var sentences []string
	switch {
	case len(solid) < len(stable):
		sentences = append(sentences, fmt.Sprintf("Only the strongest %d of the %d %s are drawn.", len(solid), len(stable), kind))
	case len(faint) > 0 && len(faint) < len(others):
		sentences = append(sentences, fmt.Sprintf("Of the edges that are not stable, only the strongest %d are drawn.", len(faint)))
	case len(faint) < len(others):
		sentences = append(sentences, "Only the stable edges are drawn.")
	}
	if len(names) < len(n.Names) {
		sentences = append(sentences, fmt.Sprintf("The picture has %d of the %d %s.", len(names), len(n.Names), noun))
	}
	return strings.Join(sentences, " ")
}

// labelOf cuts the middle out of a long name, since names often differ only at the end.
func labelOf(name string) string {
	const most = 24
	if runes := []rune(name); len(runes) > most {
		name = string(runes[:most/2]) + "…" + string(runes[len(runes)-most/2+1:])
	}
	return scene.Short(name)
}

// textWidth is no less than that of a label.
func textWidth(label string) (width float64) {
	for _, r := range label {
		switch {
		case r > unicode.MaxASCII || strings.ContainsRune("MWm@%", r):
			width += 1.02
		case unicode.IsUpper(r) || strings.ContainsRune("w&", r):
			width += 0.78
		default:
			width += 0.59
		}
	}
	return FontSize * width
}

// NewArrow ends a line in the head of an edge that has some share of the greatest strength.
func NewArrow(e explain.Edge, line []r2.Vec, share float64) Arrow {
	a := Arrow{Edge: e, Width: 0.7 + 2.6*share}
	length, half := 5+1.4*a.Width, 2.2+0.8*a.Width
	if e.Sign < 0 {
		length, half = 1.2+0.4*a.Width, 4+0.6*a.Width
	}
	tip := line[len(line)-1]
	for len(line) > 1 && distance(line[len(line)-1], tip) <= length {
		line = line[:len(line)-1]
	}
	back := r2.Unit(r2.Sub(line[len(line)-1], tip))
	base, across := r2.Add(tip, r2.Scale(length, back)), r2.Scale(half, r2.Vec{X: -back.Y, Y: back.X})
	a.Line, a.Head = append(slices.Clone(line), base), []r2.Vec{r2.Add(base, across), r2.Sub(base, across), tip}
	if e.Sign < 0 {
		a.Head = append(a.Head[:2], r2.Sub(tip, across), r2.Add(tip, across))
	}
	return a
}

// frame moves everything to the origin, and sets the size.
func (d *Diagram) frame() {
	const margin = 6
	var all []r2.Vec
	for _, b := range d.Boxes {
		all = append(all, r2.Sub(b.Centre, b.Half), r2.Add(b.Centre, b.Half))
	}
	for _, a := range d.Arrows {
		all = append(append(all, a.Line...), a.Head...)
	}
	low, high := extent(all)
	low, high = r2.Sub(low, r2.Vec{X: margin, Y: margin}), r2.Add(high, r2.Vec{X: margin, Y: margin})
	d.Size = r2.Sub(high, low)
	for i, b := range d.Boxes {
		d.Boxes[i].Centre = r2.Sub(b.Centre, low)
	}
	for _, a := range d.Arrows {
		for _, points := range [][]r2.Vec{a.Line, a.Head} {
			for i, p := range points {
				points[i] = r2.Sub(p, low)
			}
		}
	}
}

func extent(points []r2.Vec) (low, high r2.Vec) {
	for i, p := range points {
		if i == 0 {
			low, high = p, p
		}
		low, high = r2.Vec{X: min(low.X, p.X), Y: min(low.Y, p.Y)}, r2.Vec{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	return low, high
}

func distance(a, b r2.Vec) float64 { return math.Sqrt(r2.Norm2(r2.Sub(a, b))) }

// holds reports a point that lies in the box, widened by a margin.
func (b Box) holds(p r2.Vec, margin float64) bool {
	return math.Abs(p.X-b.Centre.X) < b.Half.X+margin && math.Abs(p.Y-b.Centre.Y) < b.Half.Y+margin
}
