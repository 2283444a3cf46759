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
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/cloud"
	"github.com/sbirr/sbirr/sb"
)

// Figure is a PNG file to be written.
type Figure struct {
	Name  string
	Write func(io.Writer) error
}

// The colours are from the palette of Okabe and Ito, which colour-blind readers can tell apart.
var (
	blue      = color.NRGBA{0, 114, 178, 255}
	vermilion = color.NRGBA{213, 94, 0, 255}
	grey      = color.NRGBA{150, 150, 150, 255}
	pathGrey  = color.NRGBA{70, 70, 70, 70}
)

// figurePaths draws a few trajectories through the first snapshot.
func figurePaths(ctx context.Context, m *sb.Model) (*sb.Paths, error) {
	first, fitted := m.Data.Snapshots[0], m.Data.Times()
	first.Points = cloud.AtMost(first.Points, 50, rand.New(rand.NewPCG(0, 0)))
	times := floats.Span(make([]float64, 121), fitted[0], fitted[len(fitted)-1])
	return m.Sample(ctx, []datasets.Snapshot{first}, times, 0)
}

// Drawings returns the figures that the results of Run allow.
func (b *Bench) Drawings() (figures []Figure) {
	var rounds, wrong []panel
	for i := range b.Datasets {
		d := &b.Datasets[i]
		var pair []panel
		for _, name := range []string{vanilla, refined} {
			if paths := b.results[Job{Dataset: d, Method: Method{Name: name}}.Name()].Paths; paths != nil && b.Figures {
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

// panel fills in one plot of a sheet.
type panel func(*plot.Plot) error

// sheet lays panels out in rows of three, each of the given size in inches, and if asked on the same axes.
func sheet(name string, panels []panel, width, height vg.Length, shared bool) Figure {
	return Figure{name + ".png", func(w io.Writer) error {
		cols := min(len(panels), 3)
		rows := (len(panels) + cols - 1) / cols
		plots := make([]*plot.Plot, len(panels))
		for i, fill := range panels {
			plots[i] = newPlot()
			if err := fill(plots[i]); err != nil {
				return err
			}
		}
		image := vgimg.NewWith(vgimg.UseWH(vg.Length(cols)*width*vg.Inch, vg.Length(rows)*height*vg.Inch), vgimg.UseDPI(130))
		tiles := draw.Tiles{Rows: rows, Cols: cols, PadX: 18, PadY: 14, PadTop: 6, PadBottom: 6, PadLeft: 6, PadRight: 10}
		for i, p := range plots {
			for _, other := range plots {
				if shared {
					p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = min(p.X.Min, other.X.Min), max(p.X.Max, other.X.Max), min(p.Y.Min, other.Y.Min), max(p.Y.Max, other.Y.Max)
				}
			}
			p.Draw(tiles.At(draw.New(image), i%cols, i/cols))
		}
		_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
		return err
	}}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newPlot() *plot.Plot {
	p := plot.New()
	p.Title.TextStyle.Font, p.Legend.TextStyle.Font, p.Legend.Top, p.Title.Padding = sans(11), sans(9), true, 4
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(10), sans(9)
	}
	return p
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
		style := []draw.GlyphStyle{{Color: blue, Radius: 1.3, Shape: draw.CircleGlyph{}}, {Color: vermilion, Radius: 1.8, Shape: draw.PyramidGlyph{}}}[i]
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
			points, ticks = append(points, plotter.XY{X: float64(j.Rounds), Y: r.meanW2()}), append(ticks, plot.Tick{Value: float64(j.Rounds), Label: fmt.Sprint(j.Rounds)})
		}
	}
	line, dots, err := plotter.NewLinePoints(points)
	if err != nil {
		return err
	}
	line.Color, line.Width, dots.Color, dots.Shape = blue, 1.5, blue, draw.CircleGlyph{}
	p.Add(line, dots)
	for _, figure := range publishedFigures() {
		if d.Published && figure.dataset == d.Name && figure.method == "SBIRR" && figure.from == froms[0] {
			mean := figure.series(d).Mean.W2.Mean
			paper := &plotter.Line{XYs: plotter.XYs{{X: p.X.Min, Y: mean}, {X: p.X.Max, Y: mean}}, LineStyle: draw.LineStyle{Color: vermilion, Width: 1, Dashes: []vg.Length{4, 3}}}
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
		if bar.Horizontal, bar.XMin, bar.LineStyle.Width, bar.Color = true, float64(i), 0, grey; !j.study() {
			bar.Color = blue
		}
		p.Add(bar)
		names, values.XYs, values.Labels = append(names, cmp.Or(j.Family, d.Family)), append(values.XYs, plotter.XY{X: value, Y: float64(i)}), append(values.Labels, label)
	}
	labels, err := plotter.NewLabels(values)
	if err != nil {
		return err
	}
	for i := range labels.TextStyle {
		labels.TextStyle[i].Font, labels.TextStyle[i].YAlign = sans(8), draw.YCenter
	}
	labels.Offset.X = 3
	p.Add(labels)
	p.NominalY(names...)
	p.Title.Text, p.X.Label.Text, p.X.Max = d.Name+" (its own family in blue)", "mean held-out W2", 1.1*p.X.Max
	return nil
}
