package diagram

import (
	"image/color"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/explain"
)

// Colour is blue for activation and orange for repression, and pale for an edge that is not stable.
func (a Arrow) Colour() color.NRGBA {
	c := scene.Blue
	if a.Sign < 0 {
		c = scene.Vermilion
	}
	if !a.Stable {
		pale := func(v uint8) uint8 { return 255 - (255-v)/5*2 }
		c = color.NRGBA{pale(c.R), pale(c.G), pale(c.B), 255}
	}
	return c
}

// Fill is grey for a variable that drives another, and otherwise white.
func (b Box) Fill() color.NRGBA {
	if b.Drives {
		return color.NRGBA{226, 230, 236, 255}
	}
	return scene.White
}

// The dashes of an edge that is not stable, and the radius of a box's corners.
const (
	Dash   = 4
	Space  = 3
	Corner = 4
)

// Key is an entry of the legend. Its arrow runs along the x axis, and reaches KeyReach to either side of the origin.
type Key struct {
	Text  string
	Arrow Arrow
}

// KeyReach is half the length of the arrow of a Key.
const KeyReach = 8

// Legend returns the kinds of arrow that a network can have.
func Legend(n *explain.Network) []Key {
	key := func(text string, sign int, stable bool) Key {
		return Key{text, NewArrow(explain.Edge{Sign: sign, Stable: stable}, []r2.Vec{{X: -KeyReach}, {X: KeyReach}}, 0.25)}
	}
	if !n.Regulatory {
		return []Key{key("raises", 1, true), key("lowers", -1, true)}
	}
	return []Key{key("activates", 1, true), key("represses", -1, true), key("not stable", -1, false)}
}

// Reading says how to read the widths and the fills.
const Reading = "A wider line is a stronger edge. A grey box drives another."
