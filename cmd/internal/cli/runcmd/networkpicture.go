package runcmd

import (
	"context"
	"errors"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/view/diagram"
	"github.com/sbirr/sbirr/cmd/internal/view/picture"
	"github.com/sbirr/sbirr/sb/explain"
)

// networkSheet draws the edges of a regulatory family, or the links of any other, among the columns of --features.
func (d drawing) networkSheet(ctx context.Context) (sheet picture.Sheet, err error) {
	var opts explain.Options
	if opts.Columns, err = d.genes(d.model.Data); err != nil {
		return sheet, err
	}
	n, err := app.During(d.App, "explaining the law", func() (*explain.Network, error) { return explain.FindNetwork(ctx, d.model, opts) })
	if err != nil {
		return sheet, err
	}
	if !n.Regulatory && len(n.Edges) == 0 {
		return sheet, errors.New("the snapshots determine no link of this law, so there is no network to draw; for genes, fit with --family regulatory")
	}
	warnings, err := explain.Warnings(ctx, d.model)
	if err != nil {
		return sheet, err
	}
	d.WarnEach(warnings)
	drawn := diagram.New(n)
	switch {
	case n.Regulatory:
		return picture.Network(n, drawn, n.Tally()+" "+drawn.Caption, explain.EdgeCaution), nil
	case d.model.Data.LooksLikeGenes() || d.model.Data.Transform().HasComponents():
		return picture.Network(n, drawn, linksCaption+drawn.Caption, "On real cells, such links have been no better than chance."), nil
	}
	return picture.Network(n, drawn, linksCaption+drawn.Caption), nil
}

const linksCaption = "These are the links of the fitted law whose sign the snapshots determine. "
