package datasets

import (
	"cmp"
	"math"
	"regexp"
)

var (
	// placeholder matches the names that programs give to coordinates, and those of other things that are counted.
	placeholder = regexp.MustCompile(`(?i)^(\d+|([a-fh-z]|pc|dc|dim|col|column|var|feat|feature|comp|component|factor|latent|umap|tsne|phate|sp|species|otu|asv|site)[ _.-]?\d*)$`)
	// geneSymbol matches names such as g1, Gata1, Nkx2-5, ENSG00000141510, MYC, Nanog, cJun and lacI.
	geneSymbol = regexp.MustCompile(`^([A-Za-z]{1,10}[_.-]?\d[\w.-]*|[A-Z]{2,8}|[A-Z][a-z]{2,4}|[a-z]{1,4}[A-Z][a-z]*)$`)
)

// LooksLikeGenes reports features that seem to be the expression of named genes. They must not be negative, and be no components,
// embedding or cytometer's channels. Knock-outs or normalised counts then settle it. So do many sparse counts, or names like gene symbols.
func (d *Data) LooksLikeGenes() bool {
	t, symbols, placeholders := cmp.Or(d.Transform(), &Transform{}), 0, 0
	for _, name := range d.Names() {
		if placeholder.MatchString(name) {
			placeholders++
		} else if geneSymbol.MatchString(name) {
			symbols++
		}
	}
	if d.Dim() < 2 || t.HasComponents() || t.Cofactor > 0 || (d.Origin != nil && d.Origin.Embedding != "") ||
		(2*placeholders > d.Dim() && !d.HasKnockouts()) {
		return false
	}
	whole, zeros := true, 0
	for _, s := range d.Snapshots {
		for i := range s.Len() {
			for j, v := range s.Points.RawRowView(i) {
				rounding := 0.0
				if t.Centre != nil {
					v, rounding = t.Centre[j]+v*t.Spread[j], 1e-9*t.Spread[j]
				}
				if v < -rounding {
					return false
				} else if v <= rounding {
					zeros++
				}
				whole = whole && math.Abs(v-math.Round(v)) <= rounding
			}
		}
	}
	counts := whole && d.Dim() >= fewestGenes && 10*zeros > d.Len()*d.Dim()
	return d.HasKnockouts() || t.LibrarySize > 0 || counts || (d.Dim() > 2 && 2*symbols > d.Dim())
}
