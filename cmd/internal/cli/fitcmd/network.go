package fitcmd

import (
	"path/filepath"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/jobs/shell"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb/explain"
)

// writeNetwork gives the strongest stable edges of a regulatory family. It writes nothing for nil.
func writeNetwork(p *page.Page, n *explain.Network) {
	const most = 8
	if n == nil {
		return
	}
	stable, _ := n.Split()
	p.Line("%s", n.Tally())
	if len(stable) > most {
		p.Edges("strongest stable edges", stable[:most])
	} else {
		p.Edges("stable edges", stable)
	}
	p.Line("\n%s\n", explain.EdgeCaution)
}

// writeNetworkSteps says what to do next with the run of a regulatory family.
func writeNetworkSteps(p *page.Page, s *run.Summary, folder string) {
	p.Line("For more edges, run: %s", shell.Join("sbirr", "explain", folder))
	p.Line("To draw them, run: %s", shell.Join("sbirr", "plot", folder, "--kind", "network", "-o", "network.png"))
	if slices.Contains(s.Files, run.EdgesFile) {
		p.Line("All edges are in %s, which Cytoscape and networkx read.", filepath.Join(folder, run.EdgesFile))
	}
}

// pointToNetworks gives the pointer of the summary beforehand, if there will be no summary or a long wait for it.
func (f *fitting) pointToNetworks(data *datasets.Data) {
	const longWait = 30 // features
	if _, auto := f.Candidates[0].Family.(families.Auto); auto && (f.flags.JSON || data.Dim() > longWait) && data.LooksLikeGenes() {
		f.Chat("%s", page.NetworkPointer)
	}
}
