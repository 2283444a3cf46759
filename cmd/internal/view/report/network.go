package report

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/sbirr/sbirr/cmd/internal/view/diagram"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/explain"
)

// geneNetwork is the section on the edges of a regulatory family.
type geneNetwork struct {
	*diagram.Diagram
	Legend                  []diagram.Key
	Rows                    []explain.Edge
	Edges, Stable           int // all of them; and the stable ones between different genes
	Tally, Caution, Reading string
	NoFates                 bool // the report has not sought them
}

// mostValuesForFates is the most cells times genes of a network whose report has fates unasked. Their intervals solve every bridge
// again several times, which takes longer than the fit.
const mostValuesForFates = 250_000

// edge is one of a gene network, as the page saves it.
type edge struct {
	explain.Edge
	Interaction string `json:"interaction"`
	Verdict     string `json:"verdict"`
}

// newGeneNetwork returns nil for any other family.
func (d *data) newGeneNetwork(m *sb.Model) *geneNetwork {
	const mostStable, mostOthers = 200, 20
	n := explain.NetworkOf(m)
	if n == nil {
		return nil
	}
	stable, others := n.Split()
	g := &geneNetwork{
		Diagram: diagram.New(n), Legend: diagram.Legend(n), Edges: len(n.Edges), Stable: len(stable),
		Tally: n.Tally(), Caution: explain.EdgeCaution, Reading: diagram.Reading,
	}
	g.Rows = append(g.Rows, stable[:min(len(stable), mostStable)]...)
	g.Rows = append(g.Rows, others[:min(len(others), mostOthers)]...)
	for _, e := range g.Rows {
		d.Edges = append(d.Edges, edge{e, e.Interaction(), e.Verdict()})
	}
	return g
}

// svgPoints spells points for SVG, whose y points down.
func svgPoints(points []r2.Vec) string {
	words := make([]string, len(points))
	for i, p := range points {
		words[i] = fmt.Sprintf("%.1f,%.1f", p.X, -p.Y)
	}
	return strings.Join(words, " ")
}

// svgRect is a box of a diagram in the coordinates of SVG.
type svgRect struct{ X, Y, Width, Height, CentreX, CentreY string }

func svgRectOf(b diagram.Box) svgRect {
	tenths := func(v float64) string { return fmt.Sprintf("%.1f", v) }
	return svgRect{
		tenths(b.Centre.X - b.Half.X), tenths(-b.Centre.Y - b.Half.Y), tenths(2 * b.Half.X), tenths(2 * b.Half.Y), tenths(b.Centre.X), tenths(-b.Centre.Y),
	}
}
