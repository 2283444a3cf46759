package picture

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// grid is a sheet that has been laid out. The areas of its panels are equally large, and line up.
type grid struct {
	width, height vg.Length
	cells         []*cell
	key           *key
}

// cell is one panel of a grid.
type cell struct {
	*plot.Plot
	row, column  int
	area         vg.Rectangle // within the axes
	margin       vg.Rectangle // from the corners of the area to those of the plot with its labels
	overhangs    bool         // the place below is empty, and takes the labels
	title        caption
	lift, titles vg.Length // how far above the area the titles of its row begin, and end
	heading      caption   // of the block, if this is its first panel
}

// caption is lines of text over a panel.
type caption struct {
	style text.Style
	lines []string
}

func (c caption) height() vg.Length {
	if c.lines == nil {
		return 0
	}
	return 1.2*c.style.Font.Size*vg.Length(len(c.lines)) + 4
}

// draw writes the lines upward from a point.
func (c caption) draw(canvas draw.Canvas, foot vg.Point) {
	for i, line := range c.lines {
		canvas.FillText(c.style, foot.Add(vg.Point{Y: c.height() - 1.2*c.style.Font.Size*(vg.Length(i)+0.5)}), line)
	}
}

// The room round the panels.
const (
	sheetEdge, panelGap, blockGap = 8, 10, 12
	usualLabels                   = 55 // how much of a sheet's Width and Height the labels usually take
)

// shape returns the columns and rows of a block, and how many blocks stand side by side. It takes the arrangement that is nearest
// to the shape of a page, with the fewest empty places. A few panels stay in one row.
func (s Sheet) shape(blocks, panels int) (columns, rows, across int) {
	const page, perGap, shortRow, longestRow = 1.4, 2.5, 3, 12
	if blocks*panels <= shortRow {
		return panels, 1, blocks
	}
	fewest, most := min(panels, 2), min(panels, longestRow)
	if s.columns > 0 && s.columns <= longestRow {
		fewest, most = s.columns, s.columns
	} else if panels <= shortRow {
		fewest = panels
	}
	least := math.Inf(1)
	for c := fewest; c <= most; c++ {
		r := (panels + c - 1) / c
		for a := 1; a <= blocks; a++ {
			wide, high := float64(a*c), float64((blocks+a-1)/a*r)
			gaps := wide*high/float64(blocks*panels) - 1
			if cost := math.Abs(math.Log(wide/high*float64(s.Width/s.Height)/page)) + perGap*gaps; cost < least {
				columns, rows, across, least = c, r, a, cost
			}
		}
	}
	return columns, rows, across
}

// arrange fills in the panels, and finds a place for each.
func (s Sheet) arrange() (*grid, error) {
	const roomy, smallest = 6, 0.6 // more panels than that shrink, but not below this share
	blocks := s.blocks
	if blocks == nil {
		blocks = []block{{panels: s.Panels}}
	}
	count := len(blocks[0].panels)
	columns, rows, across := s.shape(len(blocks), count)
	scale := vg.Length(max(smallest, min(1, math.Pow(roomy/float64(count*len(blocks)), 0.35))))
	if s.Panels != nil {
		scale = 1
	}
	size := vg.Point{X: s.Width*vg.Inch - usualLabels, Y: s.Height*vg.Inch - usualLabels}.Scale(scale)
	title, heading := words(max(9, 11*scale)), words(12)
	title.XAlign = text.XCenter
	g := &grid{key: s.key}
	for number, b := range blocks {
		plots, err := b.fill(s.SharedAxes)
		if err != nil {
			return nil, err
		}
		for i, p := range plots {
			c := &cell{Plot: p, row: number/across*rows + i/columns, column: number%across*columns + i%columns}
			c.title, p.Title.Text = caption{title, wrapped(title, p.Title.Text, size.X/slack)}, ""
			if i == 0 {
				c.heading = caption{heading, wrapped(heading, b.heading, size.X*vg.Length(columns))}
			}
			fitAxis(&p.X, size.X, true)
			fitAxis(&p.Y, size.Y, false)
			if s.SharedAxes && i+columns < count {
				hideLabels(&p.X)
			}
			if s.SharedAxes && i%columns > 0 {
				hideLabels(&p.Y)
			}
			c.margin, c.overhangs = marginOf(p, size), i+columns >= count && i/columns < rows-1
			g.cells = append(g.cells, c)
		}
	}
	g.place(size, columns, rows)
	return g, nil
}

// fill returns the plots of a block, if asked on the same axes.
func (b block) fill(shared bool) (plots []*plot.Plot, err error) {
	for _, panel := range b.panels {
		plots = append(plots, newPlot())
		err = cmp.Or(err, panel(plots[len(plots)-1]))
	}
	for _, p := range plots {
		for _, other := range plots {
			if shared {
				p.X.Min, p.X.Max = min(p.X.Min, other.X.Min), max(p.X.Max, other.X.Max)
				p.Y.Min, p.Y.Max = min(p.Y.Min, other.Y.Min), max(p.Y.Max, other.Y.Max)
			}
		}
	}
	return plots, err
}

// marginOf measures the labels round an area of some size. Those at the ends of an axis stick out by an amount that depends on its length.
func marginOf(p *plot.Plot, size vg.Point) (margin vg.Rectangle) {
	for range 4 {
		area := p.DataCanvas(draw.Canvas{Rectangle: vg.Rectangle{Min: margin.Min, Max: size.Add(margin.Max)}})
		margin = vg.Rectangle{Min: margin.Min.Sub(area.Min), Max: margin.Max.Add(size.Sub(area.Max))}
	}
	return margin
}

// place gives each row and column the room that its largest labels need. A block has so many columns and rows.
func (g *grid) place(size vg.Point, columns, rows int) {
	// most returns the greatest of some length over the cells of a line.
	most := func(line []*cell, length func(*cell) vg.Length) (greatest vg.Length) {
		for _, c := range line {
			greatest = max(greatest, length(c))
		}
		return greatest
	}
	x := vg.Length(sheetEdge)
	for k, line := range g.lines(func(c *cell) int { return c.column }) {
		if k > 0 && k%columns == 0 {
			x += blockGap
		}
		x += most(line, func(c *cell) vg.Length { return -c.margin.Min.X })
		for _, c := range line {
			c.area.Min.X, c.area.Max.X = x, x+size.X
		}
		x += size.X + max(panelGap, most(line, func(c *cell) vg.Length { return c.margin.Max.X })+4)
	}
	y := vg.Length(-sheetEdge) // from the top
	for k, line := range g.lines(func(c *cell) int { return c.row }) {
		if k > 0 && k%rows == 0 {
			y -= blockGap
		}
		lift := most(line, func(c *cell) vg.Length { return c.margin.Max.Y })
		titles := lift + most(line, func(c *cell) vg.Length { return c.title.height() })
		y -= titles + most(line, func(c *cell) vg.Length { return c.heading.height() })
		for _, c := range line {
			c.area.Min.Y, c.area.Max.Y, c.lift, c.titles = y-size.Y, y, lift, titles
		}
		y -= size.Y + sheetEdge + most(line, (*cell).below)
	}
	keyWidth, keyHeight := g.key.size()
	g.width, g.height = x+keyWidth, max(-y, keyHeight)
	for _, c := range g.cells {
		c.area = c.area.Add(vg.Point{Y: g.height})
	}
}

// below returns the room that a cell needs under its area.
func (c *cell) below() vg.Length {
	if c.overhangs {
		return 0
	}
	return -c.margin.Min.Y
}

// lines returns the cells of each row, or of each column.
func (g *grid) lines(number func(*cell) int) (lines [][]*cell) {
	for _, c := range g.cells {
		lines = slices.Concat(lines, make([][]*cell, max(0, number(c)+1-len(lines))))
		lines[number(c)] = append(lines[number(c)], c)
	}
	return lines
}

// dpi returns the usual one, or less if the picture would have too many pixels.
func (g *grid) dpi(usual int, mostPixels float64) int {
	return min(usual, int(math.Sqrt(mostPixels/float64(g.width/vg.Inch*g.height/vg.Inch))))
}

func (g *grid) draw(c draw.Canvas) {
	c.FillPolygon(color.White, []vg.Point{c.Min, {X: c.Max.X, Y: c.Min.Y}, c.Max, {X: c.Min.X, Y: c.Max.Y}})
	g.key.draw(c)
	for _, own := range g.cells {
		own.Draw(draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: own.area.Min.Add(own.margin.Min), Max: own.area.Max.Add(own.margin.Max)}})
		own.title.draw(c, vg.Point{X: (own.area.Min.X + own.area.Max.X) / 2, Y: own.area.Max.Y + own.lift})
		own.heading.draw(c, vg.Point{X: own.area.Min.X, Y: own.area.Max.Y + own.titles})
	}
}
