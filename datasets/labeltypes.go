package datasets

import (
	"strings"
	"unicode"

	"github.com/sbirr/sbirr/internal/format/anndata"
	"github.com/sbirr/sbirr/internal/format/sheet"
)

// LabelType is what a label was in the obs of an h5ad file. Labels are read as words, and an export gives them their type again.
type LabelType struct {
	// Values is NumPy's name for those of the column or of its categories, such as "int64" or "bool"; or it is "string".
	Values      string   `json:"values"`
	Nullable    bool     `json:"nullable,omitempty"`
	Categorical bool     `json:"categorical,omitempty"`
	Ordered     bool     `json:"ordered,omitempty"`
	Categories  []string `json:"categories,omitempty"` // in their order, also those that no observation has
}

// keepLabelTypes sets Origin.LabelTypes for the labels whose files agree on one.
func (r *reader) keepLabelTypes() error {
	types := map[string]anndata.Type{}
	for _, p := range r.table.parts {
		for _, c := range p.labels {
			var own anndata.Type
			if c.stored != nil {
				own = c.stored()
			}
			for i, word := range own.Categories {
				own.Categories[i] = withoutControls(word)
			}
			if earlier, ok := types[c.name]; ok {
				own = earlier.Join(own)
			}
			types[c.name] = own
		}
	}
	o := &r.table.Origin
	for name, t := range types {
		if t.Values == "" {
			continue
		}
		if o.LabelTypes == nil {
			o.LabelTypes = map[string]LabelType{}
		}
		o.LabelTypes[name] = LabelType(t)
	}
	return nil
}

// withoutControls returns a label or an id that is safe to print.
func withoutControls(word string) string {
	if strings.ContainsFunc(word, unicode.IsControl) {
		return sheet.Clean(word)
	}
	return word
}
