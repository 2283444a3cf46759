package sb

import (
	"context"

	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb/internal/lineage"
)

// Lineage is what a fit has made of the data's Clones. A link is one clone at two times, with no sighting in between.
type Lineage struct {
	Links int `json:"links"`
	// Sisters says that a clone's earlier members are taken for sisters of its later ones' ancestors, and not for those themselves.
	Sisters bool `json:"sisters"`
	// Wrong is the share of the later members that seem to have a wrong barcode.
	Wrong float64 `json:"wrong"`
	// Informs says that the law and σ were held to the links. Otherwise those only shape the trajectories of the tagged particles.
	Informs bool `json:"informs"`
}

// describeLineage gives a model its Lineage, and warns of clones that could not be used, or that its law misses.
func (m *Model) describeLineage(ctx context.Context, s *setup) {
	w := (*warnings)(&m.Warnings)
	if !m.followsClones() {
		if lineage.Find(m.Data) != nil {
			w.add("the clones are not used with hidden variables, a noise in the equations, or a solver that draws whole trajectories")
		}
		return
	}
	r, err := m.findRelatives(ctx)
	if err != nil {
		w.add("the clones cannot be followed under the fitted law: %v", err)
	}
	if err != nil || r.origins == nil {
		return
	}
	m.Lineage = &Lineage{r.origins.Spans.Len(), r.origins.Kind == lineage.Sister, r.origins.Wrong, s.links().spans != nil}
	switch misfit := r.origins.Misfit(); {
	case m.Lineage.Links < tuned.FewestLinks:
		w.add("the clones give only %d links between two times, and the law and sigma need %d; they shape only the trajectories of the tagged particles",
			m.Lineage.Links, tuned.FewestLinks)
	case !m.Lineage.Informs:
		w.add("where a clone is at one time says nothing of where it is at the next, so the law and sigma are fitted without the clones. Either " +
			"the particles mix between two snapshots, and no trajectory can be trusted, or the column does not name the same clones at all times")
	case misfit > tuned.LinkMisfit:
		w.add("the law misses where the clones go: their starts predict %.0f%% of the variance that it leaves, and sigma counts that as noise; "+
			"try a freer family", 100*misfit)
	}
}
