package page

import (
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/sb/eval"
)

// NewConditions adds the tables of each condition among the scores that the fit has not seen.
func (p *Page) NewConditions(scores []eval.Score) {
	for _, c := range run.ConditionTables(scores) {
		p.Line("\n%s", Printable(c.Title))
		p.table(c.Distances)
		if c.Means.Rows != nil {
			p.Line("")
			p.table(c.Means)
		}
		for _, note := range c.Notes {
			p.Line("%s", Printable(note))
		}
	}
}

func (p *Page) table(t run.Table) {
	for _, row := range append([][]string{t.Header}, t.Rows...) {
		p.Line("%s", strings.Join(seq.Map(row, Printable), "\t"))
	}
}
