package picture

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
)

// slack leaves room beside a text, since the viewer of an SVG may fall back on a wider font.
const slack = 1.1

func words(size vg.Length) text.Style {
	return text.Style{Color: scene.Ink, Font: Sans(size), YAlign: text.YCenter, Handler: plot.DefaultTextHandler}
}

// shrunk returns a style that is small enough for a line to fit a width.
func shrunk(style text.Style, line string, width vg.Length) text.Style {
	style.Font.Size *= min(1, width/max(style.Width(line), 1))
	return style
}

// wrapped breaks a text into lines that fit a width: after a space or a separator if it can, and otherwise within a word.
func wrapped(style text.Style, whole string, width vg.Length) (lines []string) {
	for rest := []rune(strings.TrimSpace(whole)); len(rest) > 0; {
		fits, lastBreak := 1, 0
		for ; fits < len(rest) && style.Width(string(rest[:fits+1])) <= width; fits++ {
			if strings.ContainsRune(" /_-", rest[fits]) {
				lastBreak = fits + 1
			}
		}
		if fits < len(rest) && rest[fits] != ' ' && lastBreak > 0 {
			fits = lastBreak
		}
		lines, rest = append(lines, strings.TrimSpace(string(rest[:fits]))), []rune(strings.TrimSpace(string(rest[fits:])))
	}
	return lines
}

// roundTicks are at multiples of 1, 2 or 5, with no small ones between. They part an axis into some six steps, or fewer if it is short.
type roundTicks struct {
	least float64 // step
	fewer float64 // steps than six
}

func (r roundTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	rough := max((high-low)/(6-r.fewer), r.least)
	unit := math.Pow(10, math.Floor(math.Log10(rough)))
	step := unit * []float64{1, 2, 5, 10}[slices.IndexFunc([]float64{1, 2, 5, 10}, func(m float64) bool { return !(m*unit < 0.8*rough) })]
	for k := range 12 {
		if v := (math.Ceil(low/step)+float64(k))*step + 0; v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 12, 64)})
		}
	}
	return ticks
}

// fitAxis suits the name and the ticks of an axis to its length. The labels of a horizontal one must not run into each other.
func fitAxis(axis *plot.Axis, length vg.Length, horizontal bool) {
	const step, gap = 28, 4
	if axis.Label.TextStyle.Width(axis.Label.Text) > length {
		axis.Label.TextStyle.Font = Sans(8)
		axis.Label.Text = strings.Join(wrapped(axis.Label.TextStyle, axis.Label.Text, length), "\n")
	}
	if round, ok := axis.Tick.Marker.(roundTicks); ok {
		round.fewer = 6 - max(4, min(float64(length/step), 6))
		axis.Tick.Marker = round
	}
	if !horizontal {
		return
	}
	ticks, free := slices.Clone(axis.Tick.Marker.Ticks(axis.Min, axis.Max)), vg.Length(math.Inf(-1))
	for i, tick := range ticks {
		middle, half := length*vg.Length(axis.Norm(tick.Value)), axis.Tick.Label.Width(tick.Label)/2
		if middle-half < free {
			ticks[i].Label = ""
		} else if tick.Label != "" {
			free = middle + half + gap
		}
	}
	axis.Tick.Marker = plot.ConstantTicks(ticks)
}

// hideLabels leaves an axis its ticks, for a panel whose neighbour says what they are.
func hideLabels(axis *plot.Axis) {
	ticks := slices.Clone(axis.Tick.Marker.Ticks(axis.Min, axis.Max))
	for i := range ticks {
		ticks[i].Label = ""
	}
	axis.Label.Text, axis.Tick.Marker = "", plot.ConstantTicks(ticks)
}
