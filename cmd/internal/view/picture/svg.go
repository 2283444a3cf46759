package picture

import (
	"io"
	"strings"

	"gonum.org/v1/plot/vg/vgsvg"
)

// svg mends what vgsvg gets wrong.
type svg struct{ *vgsvg.Canvas }

// The patterns have quotes, which cannot occur in the escaped text of a label.
var svgRepairs = strings.NewReplacer(
	// vgsvg calls its PNG images JPEG, so that only browsers show them, and does not let them stretch to their area.
	`xlink:href="data:image/jpg;`, `preserveAspectRatio="none" xlink:href="data:image/png;`,
	// Few machines have the font that the text was measured in. These have the same widths.
	`style="font-family:Liberation Sans;`, `style="font-family:Arial,Helvetica,Liberation Sans,sans-serif;`,
)

func (s svg) WriteTo(w io.Writer) (int64, error) {
	var text strings.Builder
	if _, err := s.Canvas.WriteTo(&text); err != nil {
		return 0, err
	}
	n, err := svgRepairs.WriteString(w, text.String())
	return int64(n), err
}
