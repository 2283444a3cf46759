package paper

import (
	"cmp"
	"context"
	"fmt"
	"image/color"
	"io"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/view/picture"
	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/sb"
)

var pathGrey = color.NRGBA{70, 70, 70, 70}

// figurePaths draws a few trajectories through the first snapshot.
func figurePaths(ctx context.Context, m *sb.Model) (*sb.Paths, error) {
	first := (&datasets.Data{Snapshots: m.Data.Snapshots[:1]}).Thin(50, rand.New(rand.NewPCG(0, 0))).Snapshots
	fitted := m.Data.Times()
	times := floats.Span(make([]float64, 121), fitted[0], fitted[len(fitted)-1])
	return m.Sample(ctx, first, times, 0)
}

// Drawings returns the figures that the results allow.
func (b *Bench) Drawings() (figures []atomicfile.File) {
	var rounds, wrong []picture.Panel
	for i := range b.Datasets {
		d := &b.Datasets[i]
		var pair []picture.Panel
		for _, name := range []string{vanilla, refined} {
			if paths := b.results[Job{Dataset: d, Method: Method{Name: name}, Seed: b.Seeds[0]}.Name()].Paths; paths != nil && b.Figures {
				pair = append(pair, func(p *plot.Plot) error { return trajectories(p, d, name, paths) })
			}
		}
		if pair != nil {
			figures = append(figures, sheet("trajectories-"+d.Name, pair, 4.6, 4, true))
		}
		if len(b.byRound(d)) > 0 {
			rounds = append(rounds, func(p *plot.Plot) error { return b.errorByRound(p, d) })
			wrong = append(wrong, func(p *plot.Plot) error { return b.errorByFamily(p, d) })
		}
	}
	if rounds != nil {
		figures = append(figures, sheet("error-by-round", rounds, 3.4, 2.6, false), sheet("wrong-family", wrong, 3.8, 2.6, false))
	}
	return figures
}

// sheet has panels of the given size in inches, and if asked on the same axes.
func sheet(name string, panels []picture.Panel, width, height vg.Length, shared bool) atomicfile.File {
	s := picture.Sheet{Panels: panels, Width: width, Height: height, SharedAxes: shared, DPI: 130}
	return atomicfile.File{Name: name + ".png", Write: func(w io.Writer) error { return s.Write(w, "png") }}
}

// trajectories shows the first two features.
func trajectories(p *plot.Plot, d *Dataset, method string, paths *sb.Paths) error {
	p.Title.Text = d.Name + ": Brownian bridge"
	if method == refined {
		p.Title.Text = fmt.Sprintf("%s: refined (%s)", d.Name, d.Family)
	}
	p.X.Label.Text, p.Y.Label.Text = d.Kept.Names()[0], d.Kept.Names()[1]
	for i := range paths.Len() {
		line := &plotter.Line{LineStyle: draw.LineStyle{Color: pathGrey, Width: 0.5}}
		for k := range paths.Times {
			line.XYs = append(line.XYs, plotter.XY{X: paths.At(i, k)[0], Y: paths.At(i, k)[1]})
		}
		p.Add(line)
	}
	for i, data := range []*datasets.Data{d.Kept, d.HeldOut} {
		style := []draw.GlyphStyle{
			{Color: scene.Blue, Radius: 1.3, Shape: draw.CircleGlyph{}}, {Color: scene.Vermilion, Radius: 1.8, Shape: draw.PyramidGlyph{}},
		}[i]
		points := &plotter.Scatter{GlyphStyle: style}
		for _, s := range data.Snapshots {
			for r := range s.Len() {
				points.XYs = append(points.XYs, plotter.XY{X: s.Points.At(r, 0), Y: s.Points.At(r, 1)})
			}
		}
		p.Add(points)
		style.Radius *= 2
		p.Legend.Add([]string{"fitted", "held out"}[i], &plotter.Scatter{GlyphStyle: style})
	}
	p.Y.Max += (p.Y.Max - p.Y.Min) / 12 // room for the legend
	return nil
}

func (b *Bench) errorByRound(p *plot.Plot, d *Dataset) error {
	var points plotter.XYs
	var ticks plot.ConstantTicks
	for _, j := range b.byRound(d) {
		if r := b.results[j.Name()]; r.Failure == "" {
			points = append(points, plotter.XY{X: float64(j.Rounds), Y: r.meanW2()})
			ticks = append(ticks, plot.Tick{Value: float64(j.Rounds), Label: fmt.Sprint(j.Rounds)})
		}
	}
	line, dots, err := plotter.NewLinePoints(points)
	if err != nil {
		return err
	}
	line.Color, line.Width, dots.Color, dots.Shape = scene.Blue, 1.5, scene.Blue, draw.CircleGlyph{}
	p.Add(line, dots)
	for _, figure := range publishedFigures() {
		if d.Published && figure.dataset == d.Name && figure.method == "SBIRR" && figure.from == froms[0] {
			mean := figure.series(d).Mean.W2.Mean
			paper := &plotter.Line{
				XYs:       plotter.XYs{{X: p.X.Min, Y: mean}, {X: p.X.Max, Y: mean}},
				LineStyle: draw.LineStyle{Color: scene.Vermilion, Width: 1, Dashes: []vg.Length{4, 3}},
			}
			p.Add(paper)
			p.Legend.Add("SBIRR, published", paper)
		}
	}
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text, p.X.Tick.Marker = d.Name, "round", "mean held-out W2", ticks
	p.Y.Min, p.Y.Max = 0, 1.2*p.Y.Max
	return nil
}

func (b *Bench) errorByFamily(p *plot.Plot, d *Dataset) error {
	var names []string
	var values plotter.XYLabels
	jobs := b.byFamily(d)
	for i := range jobs {
		j := jobs[len(jobs)-1-i] // the first on top
		value, label := 0.0, "failed"
		if r := b.results[j.Name()]; r.Failure == "" {
			value, label = r.meanW2(), fmt.Sprintf("%.3f", r.meanW2())
		}
		bar, err := plotter.NewBarChart(plotter.Values{value}, 11)
		if err != nil {
			return err
		}
		bar.Horizontal, bar.XMin, bar.LineStyle.Width, bar.Color = true, float64(i), 0, scene.Grey
		if !j.study() {
			bar.Color = scene.Blue
		}
		p.Add(bar)
		names = append(names, cmp.Or(j.Family, d.Family))
		values.XYs = append(values.XYs, plotter.XY{X: value, Y: float64(i)})
		values.Labels = append(values.Labels, label)
	}
	labels, err := plotter.NewLabels(values)
	if err != nil {
		return err
	}
	for i := range labels.TextStyle {
		labels.TextStyle[i].Font, labels.TextStyle[i].YAlign = picture.Sans(8), draw.YCenter
	}
	labels.Offset.X = 3
	p.Add(labels)
	p.NominalY(names...)
	p.Title.Text, p.X.Label.Text, p.X.Max = d.Name+" (its own family in blue)", "mean held-out W2", 1.1*p.X.Max
	return nil
}
