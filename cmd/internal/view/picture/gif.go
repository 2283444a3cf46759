package picture

import (
	"cmp"
	"context"
	"image"
	"image/color"
	raster "image/draw"
	"image/gif"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/internal/num/parallel"
)

// Animate writes a GIF of the particles moving from the first snapshot to the last, over their trajectories and the field.
// All conditions move at once, each in its own panel.
func (v Plane) Animate(ctx context.Context, w io.Writer) error {
	const frames, delay, rest = 80, 7, 120 // the last two in hundredths of a second
	const usualDPI, mostPixels = 120, 2e6
	g, err := v.sheet([]entry{pathEntry, v.fieldEntry(), {}, {}}, func(v Plane) []plot.Plotter { // the blank entries leave room for the clock
		return []plot.Plotter{layer(v.paths), v.dots(0.55), v.field(0.35)}
	}).arrange()
	if err != nil {
		return err
	}
	size, dpi := vgimg.UseWH(g.width, g.height), vgimg.UseDPI(g.dpi(usualDPI, mostPixels))
	still := vgimg.NewWith(size, dpi)
	g.draw(draw.New(still))
	bounds := still.Image().Bounds()
	backdrop, palette, known := image.NewRGBA(bounds), v.palette(still.Image()), map[color.RGBA]uint8{}
	raster.Draw(backdrop, bounds, still.Image(), image.Point{}, raster.Src)
	indexed(backdrop, palette, known) // all frames share these colours, so each is matched to the palette only once
	movie := &gif.GIF{Image: make([]*image.Paletted, frames), Delay: slices.Repeat([]int{delay}, frames)}
	err = parallel.For(ctx, frames, func(frame int) error {
		moving := vgimg.NewWith(size, dpi, vgimg.UseBackgroundColor(color.Transparent))
		t := min(v.Paths.Times[0]+(v.Last-v.Paths.Times[0])*float64(frame)/(frames-1), v.Last)
		for i, part := range v.Each() {
			v.of(part).particles(t).Plot(draw.Canvas{Canvas: moving, Rectangle: g.cells[i].area}, g.cells[i].Plot)
		}
		g.key.footnote(draw.New(moving), "t = "+clock(t, v.Last-v.Paths.Times[0]))
		whole := image.NewRGBA(bounds)
		raster.Draw(whole, bounds, backdrop, image.Point{}, raster.Src)
		raster.Draw(whole, bounds, moving.Image(), image.Point{}, raster.Over)
		movie.Image[frame] = indexed(whole, palette, maps.Clone(known))
		return nil
	})
	if err != nil {
		return err
	}
	// A pixel that has not changed is left transparent, which packs into almost nothing.
	for frame := frames - 1; frame > 0; frame-- {
		for i, before := range movie.Image[frame-1].Pix {
			if movie.Image[frame].Pix[i] == before {
				movie.Image[frame].Pix[i] = uint8(len(palette) - 1)
			}
		}
	}
	movie.Delay[frames-1], movie.Disposal = rest, slices.Repeat([]byte{gif.DisposalNone}, frames)
	movie.Config = image.Config{ColorModel: palette, Width: bounds.Dx(), Height: bounds.Dy()}
	return gif.EncodeAll(w, movie)
}

// clock writes a time to about a hundredth of the span of all times.
func clock(t, span float64) string {
	if decimals := 2 - int(math.Floor(math.Log10(span))); decimals < 6 && math.Abs(t) < 1e7 {
		return strconv.FormatFloat(t, 'f', max(decimals, 0), 64)
	}
	return strconv.FormatFloat(t, 'g', 3, 64)
}

func (v Plane) particles(t float64) layer {
	return func(p pen) {
		for path := 0; path < v.Paths.Len(); path += v.every(p, 400) {
			place, drawn := v.Position(path, t)
			if !drawn {
				continue
			}
			dot, at := 0, p.at(place[0], place[1])
			if v.Label != nil {
				dot = v.NearestDot(path, t)
			}
			p.mark(at, v.colour(dot, t), 2.3*p.scale(), false)
			p.mark(at, scene.Ink, 2.3*p.scale(), true)
		}
	}
}

// palette has the particles' colours, then the commonest of the backdrop, and last a transparent one.
func (v Plane) palette(backdrop image.Image) color.Palette {
	const shades, greys, coarse = 40, 16, 0xf8
	palette := color.Palette{color.White, scene.Ink}
	for i := range shades {
		if v.Label == nil {
			palette = append(palette, scene.Shade(float64(i)/(shades-1)))
		} else if i < len(v.Label.Values) {
			palette = append(palette, v.Label.Colour(i))
		}
	}
	for i := range greys {
		palette = append(palette, color.Gray{Y: uint8(i * 256 / greys)})
	}
	counts := map[[3]uint8]int{}
	for y := range backdrop.Bounds().Dy() {
		for x := range backdrop.Bounds().Dx() {
			r, g, b, _ := backdrop.At(x, y).RGBA()
			counts[[3]uint8{uint8(r>>8)&coarse + 4, uint8(g>>8)&coarse + 4, uint8(b>>8)&coarse + 4}]++
		}
	}
	common := slices.SortedFunc(maps.Keys(counts), func(a, b [3]uint8) int {
		return cmp.Or(counts[b]-counts[a], slices.Compare(a[:], b[:]))
	})
	for _, c := range common[:min(len(common), 255-len(palette))] {
		palette = append(palette, color.RGBA{c[0], c[1], c[2], 255})
	}
	return append(palette, color.Transparent)
}

// indexed returns a picture in the colours of a palette. Known has the places of the colours that were met before, and gains the others.
func indexed(picture *image.RGBA, palette color.Palette, known map[color.RGBA]uint8) *image.Paletted {
	out := image.NewPaletted(picture.Rect, palette)
	var previous color.RGBA
	for i := range out.Pix {
		c := color.RGBA{picture.Pix[4*i], picture.Pix[4*i+1], picture.Pix[4*i+2], 255}
		if c == previous { // as most pixels are, which spares the look-up
			out.Pix[i] = out.Pix[i-1]
			continue
		}
		index, ok := known[c]
		if !ok {
			index = uint8(palette[:len(palette)-1].Index(c))
			known[c] = index
		}
		out.Pix[i], previous = index, c
	}
	return out
}
