package cli

import (
	"context"
	"errors"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

// readToFit reads the files, and preprocesses them without a look at the held-out snapshots.
func readToFit(ctx context.Context, a *app, input *inputFlags, paths []string, flags *fitFlags, p *plan) (*datasets.Data, error) {
	table, err := input.open(ctx, paths)
	if err != nil {
		return nil, err
	}
	defer table.Close()
	heldOut, err := flags.heldOut(table.Times)
	if err == nil {
		err = table.Preprocess(ctx, input.steps, heldOut)
	}
	if err != nil {
		return nil, err
	}
	_, brownian := p.candidates[0].family.(families.Brownian)
	if features := len(table.Features()); features > tooManyFeatures || (features > manyFeatures && (!brownian || len(p.candidates) > 1)) {
		return nil, errors.New(advice(table))
	}
	data, err := table.Data(ctx)
	if err != nil {
		return nil, err
	}
	data.Notes = Notes(table)
	if advice := advice(table); advice != "" {
		data.Notes = append(data.Notes, advice)
	}
	p.settings.Data, p.settings.Files, p.settings.TimeColumn, p.settings.Preprocessing = paths[0], paths, table.Origin.Time, input.steps
	return data, nil
}

// prepare parts the data, and says what is to be said of it before the fit, which that may make the user stop.
func prepare(a *app, flags *fitFlags, p *plan, data *datasets.Data) (kept, heldOut *datasets.Data, err error) {
	if err := p.bind(data); err != nil {
		return nil, nil, err
	}
	for _, note := range data.Notes {
		a.note("%s", note)
	}
	for _, warning := range p.warnings {
		a.warn("%s", warning)
	}
	return flags.split(data)
}
