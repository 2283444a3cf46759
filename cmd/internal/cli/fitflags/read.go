package fitflags

import (
	"cmp"
	"context"
	"errors"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/inputflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

// ReadToFit reads the files, and preprocesses them without a look at the held-out snapshots.
func ReadToFit(ctx context.Context, a *app.App, input *inputflags.Flags, paths []string, flags *Flags, p *Plan) (*datasets.Data, error) {
	defer a.Stage("reading the data")()
	if err := p.checkGenes(input); err != nil {
		return nil, err
	}
	regulators, err := flags.Model.familyFlags.readRegulators(ctx)
	if err != nil {
		return nil, err
	}
	for _, c := range p.Candidates {
		input.Options.Moving = append(input.Options.Moving, families.Equations{Text: c.Equations}.Variables()...)
	}
	if flags.Folder.Resume {
		p.Earlier = cmp.Or(p.Earlier, flags.Folder.Resumed())
	}
	table, err := openAsBefore(ctx, a, input, paths, p.Earlier)
	if err != nil {
		return nil, err
	}
	defer table.Close()
	parts, err := flags.split(table.Outline())
	if err == nil {
		err = table.PreprocessWithout(ctx, input.Steps, parts.times, parts.conditions)
	}
	if err != nil {
		return nil, err
	}
	advise := inputflags.Advice
	if p.regulatory() {
		advise = inputflags.NetworkAdvice
	}
	_, brownian := p.Candidates[0].Family.(families.Brownian)
	if features := len(table.Features()); features > inputflags.MostBrownianFeatures ||
		(features > inputflags.MostFeatures && (!brownian || len(p.Candidates) > 1)) {
		return nil, errors.New(advise(table))
	}
	data, err := table.TakeData(ctx)
	if err != nil {
		return nil, err
	}
	p.source.CodedLabels, p.source.AdjustedPCA = table.CodedLabels, input.Steps.PCA > 0 && !input.Steps.PlainPCA
	if table.Origin.Transform != nil {
		if p.source.Digests, err = table.Digests(ctx); err != nil {
			return nil, err
		}
	}
	p.Settings.ConditionColumn, p.Settings.BatchColumn, p.Settings.CloneColumn = table.Origin.Condition, table.Origin.Batch, table.Origin.Clone
	p.Settings.KnockoutColumn = table.Origin.Knockout
	data.Notes = a.Remark(table, advise(table))
	p.Settings.Data, p.Settings.Files, p.Settings.TimeColumn, p.Settings.Preprocessing = table.Files[0], table.Files, table.Origin.Time, input.Steps
	if regulators != nil {
		err = p.restrict(a, &flags.Model.familyFlags, regulators, data)
	}
	return data, err
}

// Prepare splits off the held-out snapshots, and shares the first of the rest between their conditions. It also prints the warnings,
// so that the user can stop before the fit.
func Prepare(a *app.App, flags *Flags, p *Plan, data *datasets.Data) (kept, heldOut *datasets.Data, err error) {
	if err := p.bind(data); err != nil {
		return nil, nil, err
	}
	parts, err := flags.split(data)
	if err != nil {
		return nil, nil, err
	}
	kept, heldOut, p.Warnings = parts.kept, parts.heldOut, append(p.Warnings, parts.warnings...)
	p.Settings.Holdout, p.Settings.HoldoutConditions = append([]float64{}, parts.times...), parts.conditions
	p.intervals = len(kept.Intervals())
	if err := flags.checkNetworks(p, data.Dim()); err != nil {
		return nil, nil, err
	}
	if !flags.Set.Changed("recipe") {
		err = flags.training.build(p.Candidates, kept)
	}
	if err := cmp.Or(err, p.checkInit(flags.options.From, data)); err != nil {
		return nil, nil, err
	}
	if len(parts.conditions) > 1 {
		a.Hint("the conditions %s are held out", page.Some(parts.conditions))
	}
	for _, note := range kept.Notes[len(data.Notes):] {
		a.Note("%s", note)
	}
	for _, warning := range p.Warnings {
		a.Warn("%s", warning)
	}
	return kept, heldOut, nil
}
