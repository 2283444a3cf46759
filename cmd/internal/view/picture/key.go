package picture

import (
	"image/color"
	"strconv"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

// key stands to the right of a sheet: a title, perhaps a ramp of colours, and entries. A nil one takes no room.
type key struct {
	title   string
	ramp    []float64 // its two ends
	entries []entry
}

// entry is a mark and what it means. The zero value is a blank line.
type entry struct {
	text string
	draw func(p pen, at vg.Point)
}

func markEntry(text string, colour color.Color, hollow bool) entry {
	return entry{text, func(p pen, at vg.Point) { p.mark(at, colour, 3.2, hollow) }}
}

func lineEntry(text string, colour color.Color, width vg.Length) entry {
	return entry{text, func(p pen, at vg.Point) {
		p.line(colour, width, []vg.Point{at.Sub(vg.Point{X: 6}), at.Add(vg.Point{X: 6})})
	}}
}

// The sizes of a key.
const (
	keyTop, keyIndent = 16, 17
	keyRow, keyLine   = 13, 10 // the first line of an entry, and any other
	keyText           = 150    // the widest line
	rampHeight        = 90
)

func (k *key) titleLines() []string { return wrapped(words(10), k.title, keyIndent+keyText) }
func (e entry) lines() []string     { return wrapped(words(9), e.text, keyText) }
func (e entry) height() vg.Length   { return keyRow + keyLine*vg.Length(max(len(e.lines())-1, 0)) }

func (k *key) rampLabels() (labels []string) {
	for _, value := range k.ramp {
		labels = append(labels, strconv.FormatFloat(value, 'g', 6, 64))
	}
	return labels
}

func (k *key) size() (width, height vg.Length) {
	if k == nil {
		return 0, 0
	}
	width, height = 60, keyTop
	lines := k.rampLabels()
	for _, line := range k.titleLines() {
		width, height = max(width, words(10).Width(line)), height+keyRow+2
	}
	if k.ramp != nil {
		height += rampHeight + keyRow + 2
	}
	for _, e := range k.entries {
		lines, height = append(lines, e.lines()...), height+e.height()
	}
	for _, line := range lines {
		width = max(width, keyIndent+words(9).Width(line))
	}
	return slack*width + 6, height
}

// corner returns where the first line of the key begins.
func (k *key) corner(c draw.Canvas) vg.Point {
	width, _ := k.size()
	return vg.Point{X: c.Max.X - width + 2, Y: c.Max.Y - keyTop}
}

func (k *key) draw(c draw.Canvas) {
	const steps = 45
	if k == nil {
		return
	}
	at := k.corner(c)
	for _, line := range k.titleLines() {
		c.FillText(words(10), at, line)
		at.Y -= keyRow + 2
	}
	if k.ramp != nil {
		for i := range steps {
			top, bottom := at.Y-rampHeight*vg.Length(i)/steps, at.Y-rampHeight
			c.FillPolygon(scene.Shade(1-float64(i)/(steps-1)), []vg.Point{{X: at.X + 1, Y: top}, {X: at.X + 11, Y: top}, {X: at.X + 11, Y: bottom}, {X: at.X + 1, Y: bottom}})
		}
		for i, label := range k.rampLabels() {
			c.FillText(words(9), at.Add(vg.Point{X: keyIndent, Y: vg.Length(i-1)*(rampHeight-6) - 3}), label)
		}
		at.Y -= rampHeight + keyRow + 2
	}
	for _, e := range k.entries {
		if e.draw != nil {
			e.draw(pen{Canvas: c}, at.Add(vg.Point{X: 6, Y: -1}))
		}
		for i, line := range e.lines() {
			c.FillText(words(9), at.Add(vg.Point{X: keyIndent, Y: -keyLine * vg.Length(i)}), line)
		}
		at.Y -= e.height()
	}
}

// footnote writes over the key's last entry, which should be blank.
func (k *key) footnote(c draw.Canvas, text string) {
	width, height := k.size()
	c.FillText(shrunk(words(11), text, width-4), vg.Point{X: k.corner(c).X, Y: c.Max.Y - height + keyRow}, text)
}
