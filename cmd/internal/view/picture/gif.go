package picture

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"image/color"
	raster "image/draw"
	"image/gif"
	"io"
	"maps"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/internal/num/parallel"
)

// Animate writes a GIF of the particles moving from the first snapshot to the last, over their trajectories and the field.
func (v Plane) Animate(ctx context.Context, w io.Writer) error {
	const dpi, frames, delay, rest = 120, 80, 7, 120 // the last two in hundredths of a second
	sheet := v.sheet([]entry{pathEntry, arrowEntry}, layer(v.paths), v.dots(0.55), v.field(0.35))
	width, height := sheet.size()
	still := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))
	p, tile, err := sheet.draw(draw.New(still))
	if err != nil {
		return err
	}
	area, bounds := p.DataCanvas(tile).Rectangle, still.Image().Bounds()
	backdrop, palette, known := image.NewRGBA(bounds), v.palette(still.Image()), map[color.RGBA]uint8{}
	raster.Draw(backdrop, bounds, still.Image(), image.Point{}, raster.Src)
	indexed(backdrop, palette, known) // all frames share these colours, so each is matched to the palette only once
	movie := &gif.GIF{Image: make([]*image.Paletted, frames), Delay: slices.Repeat([]int{delay}, frames)}
	err = parallel.For(ctx, frames, func(frame int) error {
		moving := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi), vgimg.UseBackgroundColor(color.Transparent))
		t := v.Paths.Times[0] + (v.Last-v.Paths.Times[0])*float64(frame)/(frames-1)
		v.particles(t).Plot(draw.Canvas{Canvas: moving, Rectangle: area}, p)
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

func (v Plane) particles(t float64) layer {
	next, _ := slices.BinarySearch(v.Paths.Times, t)
	next = max(1, min(next, v.Fitted()-1))
	share := vg.Length((t - v.Paths.Times[next-1]) / (v.Paths.Times[next] - v.Paths.Times[next-1]))
	return func(p pen) {
		for path := range v.Paths.Len() {
			dot, ends := 0, v.course(p, path, next-1, next+1)
			if v.Label != nil {
				dot = v.NearestDot(path, t)
			}
			at := ends[0].Add(ends[1].Sub(ends[0]).Scale(share))
			p.mark(at, v.colour(dot, t), 2.3, false)
			p.mark(at, scene.Ink, 2.3, true)
		}
		p.FillText(words(11), vg.Point{X: p.Max.X + 12, Y: p.Min.Y}, fmt.Sprintf("t = %.3g", t))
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
