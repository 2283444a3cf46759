package scene

import "image/color"

// The first ten colours for kinds are those that colour-blind readers can tell apart: Okabe and Ito's, with three of Tol's.
// No twenty are, so pictures also write the names of the kinds where they can.
var (
	Blue      = color.NRGBA{0, 114, 178, 255}
	Vermilion = color.NRGBA{213, 94, 0, 255}
	Grey      = color.NRGBA{150, 150, 150, 255}
	kinds     = [MostValues]color.NRGBA{
		Blue, {230, 159, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {86, 180, 233, 255},
		Vermilion, {51, 34, 136, 255}, {153, 153, 51, 255}, {136, 34, 85, 255}, {30, 30, 30, 255},
		{238, 51, 119, 255}, {120, 200, 60, 255}, {140, 86, 40, 255}, {150, 90, 220, 255}, {225, 210, 50, 255},
		{17, 95, 45, 255}, {255, 170, 150, 255}, {90, 220, 200, 255}, {185, 175, 240, 255}, {190, 20, 30, 255},
	}
)

// The neutral colours, for words, guides and outlines.
var (
	Ink   = color.NRGBA{28, 36, 48, 255}
	Slate = color.NRGBA{93, 107, 128, 255}
	White = color.NRGBA{255, 255, 255, 255}
)

// Ramp is for amounts: viridis, by van der Walt and Smith, with its palest end darkened to show on white.
var Ramp = []color.NRGBA{
	{68, 1, 84, 255}, {71, 45, 123, 255}, {59, 82, 139, 255}, {44, 114, 142, 255}, {33, 145, 140, 255}, {40, 174, 128, 255},
	{94, 201, 98, 255}, {173, 205, 38, 255}, {226, 200, 10, 255},
}

// Shade returns the ramp's colour for a share from 0 to 1.
func Shade(share float64) color.NRGBA {
	at := max(0, min(share, 1)) * float64(len(Ramp)-1)
	i := min(int(at), len(Ramp)-2)
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + (at-float64(i))*(float64(b)-float64(a)) + 0.5) }
	return color.NRGBA{mix(Ramp[i].R, Ramp[i+1].R), mix(Ramp[i].G, Ramp[i+1].G), mix(Ramp[i].B, Ramp[i+1].B), 255}
}

// Kind returns the colour at a place among those for kinds, or grey beyond them.
func Kind(place int) color.NRGBA {
	if place < 0 || place >= len(kinds) {
		return Grey
	}
	return kinds[place]
}

// Colour returns that of one of a label's values.
func (l Label) Colour(value int) color.NRGBA {
	if l.Other && value == len(l.Values)-1 {
		return Grey
	}
	return kinds[value]
}
