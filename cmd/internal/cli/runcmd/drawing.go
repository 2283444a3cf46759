package runcmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/store/export"
	"github.com/sbirr/sbirr/cmd/internal/view/picture"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/eval"
	"github.com/sbirr/sbirr/sb/explain"
	"github.com/sbirr/sbirr/sb/fate"
)

// drawing is the work of plot, from an open run to a picture.
type drawing struct {
	*app.App
	*plotFlags
	model *sb.Model
	path  string
}

func (d drawing) sheet(ctx context.Context) (sheet picture.Sheet, err error) {
	switch {
	case d.is("objective"):
		return picture.Objective(d.model.Objective, d.model.Round), nil
	case d.is("response"):
		return d.responseSheet(ctx)
	case d.is("network"):
		return d.networkSheet(ctx)
	case d.is("phase", "landscape") && explain.IsNetwork(d.model):
		return sheet, fmt.Errorf("the regulatory family has a hidden protein for each gene, so --kind %s cannot show its law; draw --kind network or field", d.kind)
	case d.whatIf.given() && !d.is("phase", "landscape"):
		return d.whatIfSheet(ctx)
	}
	plane, err := d.plane(ctx)
	if err != nil {
		return sheet, err
	}
	switch d.kind {
	case "trajectories":
		return plane.Trajectories(), nil
	case "features":
		return picture.Features(plane.Scene), nil
	case "phase", "landscape":
		return d.portraitSheet(ctx, plane)
	case "fates", "trends", "sankey":
		return d.fatesSheet(ctx, plane)
	case "growth":
		rates, err := export.GrowthRates(ctx, d.model)
		if err != nil {
			return sheet, err
		}
		return plane.Growth(rates), nil
	}
	if plane.Footprint != nil {
		d.Note("a drift has no one direction on a map, so the arrows are the mean motion of the trajectories within each island")
	} else if d.model.Reference().Drift == nil {
		d.Note("the brownian family has no drift, so the arrows are the mean velocity of the trajectories")
	}
	return plane.Field(), nil
}

func (d drawing) plane(ctx context.Context) (plane picture.Plane, err error) {
	var columns []int
	names := d.model.Variables()
	if d.is("fates", "growth") { // these draw only observations
		names = d.model.Data.Names()
	}
	if d.features != nil && !d.showsGenes() {
		if columns, err = flagset.PickColumns(names, d.features, "the run's features are"); err != nil {
			return plane, err
		}
	}
	if plane.Scene, err = d.scene(ctx, columns); err != nil || d.label == "" || d.showsFates() {
		return plane, err
	}
	name, err := findLabel(d.model.Data, d.label)
	i := slices.IndexFunc(plane.Labels, func(l scene.Label) bool { return l.Name == name })
	if i < 0 {
		return plane, cmp.Or(err, fmt.Errorf("the label %q has only one value; choose another, or leave --label out", name))
	}
	plane.Label = &plane.Labels[i]
	return plane, nil
}

// scene is on the file's own map, if the run has one and the picture allows it.
func (d drawing) scene(ctx context.Context, columns []int) (*scene.Scene, error) {
	defer d.Stage("drawing")()
	summary, heldOut, err := readBeside(d.path, d.model)
	if err != nil {
		return nil, err
	}
	s, err := scene.NewForPicture(ctx, d.model, summary, heldOut, columns)
	if err != nil {
		return nil, err
	}
	if count := len(d.model.Data.Conditions()); count > len(s.Each()) {
		d.Note("of the %d conditions, the first %d are drawn", count, len(s.Each()))
	}
	if s.MapName() == "" || !d.takesMap() {
		return s, nil
	}
	d.Hint("the axes are those of the file's %s; for the fitted features, name two with --features", s.MapName())
	if d.is("trajectories", "field") && slices.ContainsFunc(heldOut, func(c scene.Cloud) bool { return c.Layout == nil }) {
		d.Note("this run did not save where its held-out observations lie on the %s, so they are left out", s.MapName())
	}
	return s.OnMap(ctx)
}

// genes returns the places of those that --features names among the data's columns, or nil.
func (d drawing) genes(data *datasets.Data) ([]int, error) {
	if d.features == nil || !d.showsGenes() {
		return nil, nil
	}
	return pickGenes(data, d.features)
}

func (d drawing) responseSheet(ctx context.Context) (sheet picture.Sheet, err error) {
	defer d.Stage("drawing")()
	var columns []int
	if d.features != nil {
		if columns, err = flagset.PickColumns(d.model.Data.Names(), d.features, "the run's features are"); err != nil {
			return sheet, err
		}
	}
	var times []float64
	if d.set.Changed("times") {
		if times, err = flagset.ParseTimes("times", d.model.Data.Origin.WithMidpoints(d.times)); err != nil {
			return sheet, err
		}
	}
	_, heldOut, err := readBeside(d.path, d.model)
	if err != nil {
		return sheet, err
	}
	all, total, err := scene.Responses(ctx, d.model, heldOut, columns, times)
	if errors.Is(err, eval.ErrNoResponse) {
		return sheet, fmt.Errorf("%w; fit two doses or more, with --condition naming their column", err)
	} else if err != nil {
		return sheet, err
	}
	if total > len(all) {
		d.Note("of the %d responses, the first %d are drawn", total, len(all))
	}
	if !all[0].HasBand() {
		d.Note("the curve has no band, because the parameters have no standard errors; for those, fit with --estimator moments")
	}
	for i, r := range all {
		if times == nil {
			all[i].Times, all[i].Clearest = r.Times[r.Clearest:][:1], 0
		}
	}
	return picture.Responses(all), nil
}

func (d drawing) portraitSheet(ctx context.Context, plane picture.Plane) (picture.Sheet, error) {
	var all []*scene.Portrait
	for _, part := range plane.Each() {
		portrait, err := app.During(d.App, "explaining the law", func() (*scene.Portrait, error) { return part.NewPortrait(ctx, d.whatIf.intervention.Set) })
		if err != nil {
			return picture.Sheet{}, err
		}
		if d.is("landscape") && portrait.Landscape == nil {
			return picture.Sheet{}, errors.New("this law is no gradient, so it has no landscape; fit with --family potential, or draw --kind phase")
		}
		all = append(all, portrait)
	}
	if err := warnOfLaw(ctx, d.App, d.model); err != nil || d.is("phase") {
		return plane.Phase(all), err
	}
	return plane.Landscape(all), nil
}

func (d drawing) fatesSheet(ctx context.Context, plane picture.Plane) (sheet picture.Sheet, err error) {
	// After an embedding, trends are of the genes beside it, unless --features names its coordinates.
	data := d.model.Data
	if d.is("trends") && (len(d.features) == 0 || flagset.Find(data.ColumnNames(), d.features[0]) < 0) {
		data = plane.Genes()
	}
	columns, err := d.genes(data)
	if err != nil {
		return sheet, err
	}
	fates, err := d.findShown(ctx, d.App, plane.Scene)
	if err != nil {
		return sheet, err
	}
	switch d.kind {
	case "trends":
		if data != d.model.Data {
			fates = fates.InGenes()
		}
		return d.trendsSheet(ctx, plane.Scene, fates, columns)
	case "sankey":
		defer d.Stage("following the labels")()
		stages, err := fates.Flows(ctx, scene.MostStages)
		if err != nil {
			return sheet, err
		}
		all, legend := fates.Sankeys(stages)
		if all == nil {
			return sheet, errors.New("none of the conditions that are drawn has a snapshot at that time; choose another --to")
		}
		return picture.Sankey(plane.Scene, fates, all, legend), nil
	}
	return plane.Fates(fates), nil
}

// trendsSheet draws some of the data's columns or, for nil, those in which the fates differ the most.
func (d drawing) trendsSheet(ctx context.Context, s *scene.Scene, fates *scene.Fates, columns []int) (sheet picture.Sheet, err error) {
	if columns == nil {
		if columns, err = fates.Telling(ctx); err != nil {
			return sheet, err
		}
	}
	found, err := findIntervals(d.App, d.model, func() (*fate.Intervals, error) {
		return fates.Intervals(ctx, fate.IntervalOptions{Trends: columns})
	})
	if err != nil {
		return sheet, err
	}
	panels := fates.TrendPanels(columns, found.Trends)
	if panels == nil {
		return sheet, errors.New("no fate has enough observations at any time, so there is no trend to draw; use fewer fates, or --table trends of sbirr fates")
	}
	if slices.ContainsFunc(panels, func(p scene.TrendPanel) bool { return !p.Measured }) {
		d.Note("the run knows some of these genes only through its components, which understates how far the fates differ")
	}
	return picture.Trends(s, panels, fates.Data.ColumnUnit()), nil
}

func (d drawing) whatIfSheet(ctx context.Context) (sheet picture.Sheet, err error) {
	e, err := d.whatIf.experiment(d.App, d.model)
	if err != nil {
		return sheet, err
	}
	if d.is("fates") {
		table, changes, err := d.whatIf.answer(ctx, d.App, e, &d.fateFlags)
		return picture.Changes(table, changes), err
	}
	columns, err := d.genes(d.model.Data)
	if err != nil {
		return sheet, err
	}
	plane, err := d.plane(ctx)
	if err != nil {
		return sheet, err
	}
	if err := e.warn(ctx, d.App, d.model.Subset(nil).Data.Snapshots, plane.Last); err != nil {
		return sheet, err
	}
	all, err := app.During(d.App, "drawing", func() ([]scene.WhatIf, error) { return plane.NewWhatIf(ctx, e.Experiment) })
	if err != nil {
		return sheet, app.AdviseOnBlowUp(err, smallerChange)
	}
	if d.is("features") {
		if columns == nil {
			columns = scene.MostAffected(all, scene.MostFeatures)
		}
		return picture.Effects(plane.Scene, all, columns), nil
	}
	table, changes, err := d.whatIf.anyChanges(ctx, d.App, e, &d.fateFlags)
	return picture.WhatIf(all, table, changes), err
}
