package families

import (
	"cmp"
	"math"
	"slices"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/internal/tuned"
)

// Edge says that one gene of a Regulatory network drives another.
type Edge struct {
	Source, Target string
	// Strength is positive for activation and negative for repression, and has no units.
	Strength float64
	// Stability is the share of resamples of the cells that find the edge with this sign.
	Stability float64
	// Covaries says that the two genes also vary together within snapshots, or that the source's knock-out moves the target. Otherwise
	// the edge rests on timing alone, and independent genes that come on one after the other would show it too.
	Covaries bool
	// Stable says that nearly all resamples find the edge, and that it Covaries.
	Stable bool
}

// EdgesOf returns the edges of a fitted Regulatory network, the strongest first and with self-loops. It reports false for any other family.
func EdgesOf(f Family, params autodiff.Params) (edges []Edge, ok bool) {
	network, ok := f.(Regulatory)
	if !ok {
		return nil, false
	}
	genes, stability, covaries := network.Genes, params.Value(stabilityName), params.Value(covariesName)
	for i, strength := range params.Value(strengthName) {
		if strength != 0 {
			e := Edge{Source: genes[i/len(genes)], Target: genes[i%len(genes)], Strength: strength, Stability: stability[i], Covaries: covaries[i] > 0}
			e.Stable = e.Covaries && e.Stability >= tuned.StableShare
			edges = append(edges, e)
		}
	}
	slices.SortStableFunc(edges, func(a, b Edge) int { return cmp.Compare(math.Abs(b.Strength), math.Abs(a.Strength)) })
	return edges, true
}
