// Package report writes a run as one web page that needs no other file.
package report

import (
	"bytes"
	"context"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	"github.com/sbirr/sbirr/cmd/internal/store/run"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/eval"
)

//go:embed page/*.html page/*.css page/*.js
var files embed.FS

// scripts are joined into one, in this order.
var scripts = []string{
	"data.js", "dom.js", "chart.js", "series.js", // the run, and drawing
	"svg.js", "picture.js", "csv.js", "save.js", "hover.js", "present.js", // saving a chart, and its numbers
	"flow.js", "flownumbers.js", "timeline.js", "stage.js", "difference.js", "comparison.js", // the flow, and two conditions
	"panels.js", "training.js", "figures.js", "tables.js", "network.js", // the other charts
	"contents.js", "copy.js", "print.js", // the page as a whole
	"bits.js", "library.js", "trends.js", "search.js", "sankey.js", "map.js", "cells.js", // cells, genes and fates
	"main.js",
}

// mostHeldOut is the most rows of the table of held-out snapshots.
const mostHeldOut = 40

// Page is a report that is ready to be written. The template reads its fields.
type Page struct {
	*run.Summary
	Scene         *scene.Scene
	Words         run.Words
	Title         string
	Observations  int
	Equations     string
	LawLeads      bool // it is the main result
	Rows          []parameter
	MoreRows      int
	Noises        []run.Size
	Contrasts     []parameter // between conditions
	ContrastLevel float64
	Shares        bool // the rows have a column for them
	Scores        []eval.HeldOutScore
	Worst         float64 // of their distances, to scale the bars by
	NewConditions []run.ConditionTable
	// BesideNeighbours has the means of the held-out doses, if they have baselines.
	BesideNeighbours *eval.Compared
	Responses        *responses
	Network          *geneNetwork
	Dynamics         *dynamics
	Fates            *fates
	Genes            *genes
	Gaps             []string // say what could not be drawn, and why
	Data             data
	Style            template.CSS
	Script           template.JS
	Policy           string
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', 4, 64) }

// New works out a report, with the given fates or, for nil, the scene's usual ones. Where it cannot explain the law, or find those, the
// page says why and has the rest.
func New(ctx context.Context, s *scene.Scene, found *scene.Fates) (*Page, error) {
	v, err := Draft(ctx, s, found)
	if err != nil {
		return nil, err
	}
	return v, v.Finish(ctx)
}

// Draft is the part of New that reads none of the summary's checks, scores and warnings. So those may be added to it meanwhile.
func Draft(ctx context.Context, s *scene.Scene, found *scene.Fates) (*Page, error) {
	v := &Page{Summary: s.Summary, Scene: s, Words: run.WordsFor(s.Model.Data, s.Summary.Settings.Data)}
	v.Data = dataOf(s, v.Words)
	v.Network = v.Data.newGeneNetwork(s.Model)
	var lawErr, responseErr error
	explain := sync.OnceFunc(func() { v.Dynamics, lawErr = v.Data.newDynamics(ctx, s) })
	var beside sync.WaitGroup
	beside.Go(func() { // both add figures, and so take turns
		explain()
		v.Responses, responseErr = v.Data.newResponses(ctx, s)
	})
	fateErr := v.addFates(ctx, found, func() bool {
		explain()
		return v.Dynamics != nil && v.Dynamics.bistable
	})
	beside.Wait()
	v.addGap("the law could not be explained", lawErr)
	v.addGap("the dose response could not be drawn", responseErr)
	v.addGap("the fates could not be found", fateErr)
	return v, ctx.Err()
}

func (v *Page) addGap(what string, err error) {
	if err != nil {
		v.Gaps = append(v.Gaps, what+": "+err.Error())
	}
}

// addFates takes the given ones or, for nil, the scene's usual ones.
func (v *Page) addFates(ctx context.Context, found *scene.Fates, bistable func() bool) (err error) {
	s, usual := v.Scene, found == nil
	if usual && v.Network != nil && s.Model.Data.Len()*s.Model.Data.Dim() > mostValuesForFates {
		v.Network.NoFates = true
	} else if usual {
		found, err = s.UsualFates(ctx, bistable)
	}
	if found == nil {
		return err
	}
	v.Data.Map.Label = slices.IndexFunc(v.Data.Labels, func(l label) bool { return l.Name == scene.Short(found.Label) })
	if v.Fates, err = v.Data.newFates(ctx, s, found.InGenes()); err == nil {
		v.Fates.Overtaken = usual && v.Fates.Early
	}
	return err
}

// Finish makes a Draft ready to be written, once the summary is complete.
func (v *Page) Finish(ctx context.Context) error {
	v.Title, v.Observations = filepath.Base(v.Settings.Data), v.Scene.Model.Data.Observations()
	if len(v.Settings.Files) > 1 {
		v.Title += fmt.Sprintf(" and %d more", len(v.Settings.Files)-1)
	} else if v.Title == "-" {
		v.Title = "standard input"
	}
	v.addLaw()
	v.NewConditions, v.BesideNeighbours = run.ConditionTables(v.HeldOutScores()), eval.BesideNeighbours(v.HeldOutScores())
	for _, r := range v.HeldOutTimes() {
		if r.Score = r.AsMeasured(); len(v.Scores) < mostHeldOut {
			v.Scores = append(v.Scores, r)
		}
		v.Worst = max(v.Worst, r.W2, r.BrownianW2, r.StraightW2, r.PreviousW2)
	}
	v.addGenes(ctx)
	return ctx.Err()
}

// ObjectiveMoves reports whether a chart of the objective would have a rise or a fall to show.
func (v *Page) ObjectiveMoves() bool { return len(slices.Compact(slices.Clone(v.Objective))) > 1 }

// CanCompare reports whether the page shows several conditions.
func (v *Page) CanCompare() bool { return len(v.Scene.Parts) > 1 }

// Write writes the page. Its policy lets the browser run this one script, and fetch nothing.
func (v *Page) Write(w io.Writer) error {
	page, err := template.New("report.html").Funcs(template.FuncMap{
		"number": number, "short": scene.Short, "hex": hex, "points": svgPoints, "rect": svgRectOf,
		"plain":   func(t float64) string { return strconv.FormatFloat(t, 'f', -1, 64) },
		"percent": func(part, whole float64) string { return strconv.FormatFloat(100*part/max(whole, 1e-300), 'f', 1, 64) },
		"whole":   func(share float64) string { return strconv.FormatFloat(100*share, 'f', 0, 64) },
		"level":   func(share float64) string { return number(100 * share) },
	}).ParseFS(files, "page/*.html")
	if err != nil {
		return err
	}
	style, err := joined("report.css", "charts.css", "flow.css", "verdict.css", "cells.css", "print.css")
	if err != nil {
		return err
	}
	script, err := joined(scripts...)
	if err != nil {
		return err
	}
	script = append([]byte("\"use strict\";\n"), script...)
	script = bytes.ReplaceAll(script, []byte("\r"), nil) // a browser hashes it so, however it was checked out
	sum := sha256.Sum256(script)
	v.Style, v.Script = template.CSS(style), template.JS(script)
	v.Policy = fmt.Sprintf("default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-%s'",
		base64.StdEncoding.EncodeToString(sum[:]))
	return page.Execute(w, v)
}

// joined returns the page's files one after another.
func joined(names ...string) (all []byte, err error) {
	for _, name := range names {
		part, err := files.ReadFile("page/" + name)
		if err != nil {
			return nil, err
		}
		all = append(all, part...)
	}
	return all, nil
}
