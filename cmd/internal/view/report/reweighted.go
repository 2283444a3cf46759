package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb"
)

// reweighted says which groups the fit has reweighted for uneven sampling.
type reweighted struct {
	Names string
	Table run.Table
}

// newReweighted returns nil unless the shares were changed by more than counting explains.
func newReweighted(r *sb.Reweighting) *reweighted {
	const mostRows, mostNames = 12, 4
	if r == nil || !r.Uneven {
		return nil
	}
	// The order is that of the fit's warning: by each group's part in the divergence between the two sets of shares.
	change := func(g sb.ReweightedGroup) float64 { return g.Share * (g.Factor - 1) * math.Log(g.Factor) }
	groups := slices.SortedStableFunc(slices.Values(r.Groups), func(a, b sb.ReweightedGroup) int { return cmp.Compare(change(b), change(a)) })
	table := run.Table{Header: []string{"group", "time", "observed share", "share in the fit"}}
	var names []string
	for i, g := range groups[:min(len(groups), mostRows)] {
		name, when := scene.Short(g.Name), fmt.Sprintf("%.6g", g.Time)
		if r.Label == "" {
			name = "the group with " + name
		}
		if g.Condition != "" {
			when += " of " + scene.Short(g.Condition)
		}
		if i < mostNames && !slices.Contains(names, name) {
			names = append(names, name)
		}
		table.Rows = append(table.Rows, []string{name, when, fmt.Sprintf("%.1f%%", 100*g.Share), fmt.Sprintf("%.1f%%", 100*g.Share*g.Factor)})
	}
	return &reweighted{strings.Join(names, "; "), table}
}
