package page

import "github.com/sbirr/sbirr/sb/explain"

// Edges adds a table of some edges of a regulatory family. It adds nothing if there are none.
func (p *Page) Edges(heading string, edges []explain.Edge) {
	if len(edges) > 0 {
		p.Line("\n%s\tstrength\tstability\t", heading)
	}
	for _, e := range edges {
		remark := ""
		if !e.Stable {
			remark = "(" + e.Verdict() + ")"
		}
		p.Line("%s %s %s\t%+.3g\t%.0f%%\t%s", Printable(e.Source), e.Interaction(), Printable(e.Target), e.Influence, 100*e.Stability, remark)
	}
}

// NetworkPointer is the line for a user who has fitted genes with a family that was not made for them.
const NetworkPointer = "The features look like genes. For which gene drives which, fit with --family regulatory."
