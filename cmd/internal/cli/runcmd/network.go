package runcmd

import (
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/sb/explain"
)

// writeNetwork is the text of explain for a regulatory family.
func writeNetwork(p *page.Page, n *explain.Network) {
	const mostStable, mostOthers = 30, 10
	stable, others := n.Split()
	p.Line("%s", n.Tally())
	p.Edges("stable edges", stable[:min(len(stable), mostStable)])
	if len(stable) > mostStable {
		p.Line("... and %d more", len(stable)-mostStable)
	}
	p.Edges("other edges", others[:min(len(others), mostOthers)])
	if len(others) > mostOthers {
		p.Line("... and %d more", len(others)-mostOthers)
	}
	p.Line("")
	if len(n.Edges) > 0 {
		p.Line("Stability is the share of resamples of the cells that find the edge. A stable edge also needs its genes to vary together,\n" +
			"within snapshots or under a knock-out; without that it rests on timing only.")
		p.Line("For all edges, add -o edges.csv or --json. To see them, run sbirr plot with --kind network.")
	}
	p.Line("%s", explain.EdgeCaution)
}
