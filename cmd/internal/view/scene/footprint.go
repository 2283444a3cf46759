package scene

import (
	"cmp"
	"context"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/sb"
)

// footprintSize is the number of pixels along each side of a Footprint.
const footprintSize = 320

// Footprint is the part of a map that observations cover. Its islands are the connected pieces.
type Footprint struct {
	across, up Feature
	count      int   // of the islands
	islands    []int // the number of each pixel's, from 1, or 0 for empty space; row after row from the bottom
}

// newFootprint covers a disc round each point. The discs are just wide enough that nearly every point's meets those of a few neighbours.
func newFootprint(ctx context.Context, points *mat.Dense, across, up Feature) (*Footprint, error) {
	const neighbours, nearlyAll, asked = 5, 0.9, 1000
	const narrowest, widest = 0.012, 0.04 // radii, as shares of an axis
	f := &Footprint{across: across, up: up, islands: make([]int, footprintSize*footprintSize)}
	gaps, err := cloud.Gaps(ctx, points, cloud.AtMost(points, asked, sb.Noise{}.Rand()), []float64{across.Max - across.Min, up.Max - up.Min}, neighbours+1)
	if err != nil {
		return nil, err
	}
	radius := footprintSize * max(narrowest, min(0.7*cloud.Quantile(gaps, nearlyAll), widest))
	for i := range points.RawMatrix().Rows {
		f.cover(f.pixel([2]float64(points.RawRowView(i))), radius)
	}
	for at, island := range f.islands {
		if island == unnumbered {
			f.count++
			f.flood(image.Pt(at%footprintSize, at/footprintSize), f.count)
		}
	}
	return f, nil
}

// unnumbered marks a covered pixel whose island is not yet known.
const unnumbered = -1

func (f *Footprint) pixel(place [2]float64) image.Point {
	share := func(v float64, axis Feature) int { return int(footprintSize * (v - axis.Min) / (axis.Max - axis.Min)) }
	return image.Pt(share(place[0], f.across), share(place[1], f.up))
}

func inFootprint(p image.Point) bool { return p.In(image.Rect(0, 0, footprintSize, footprintSize)) }

func (f *Footprint) at(p image.Point) int {
	if !inFootprint(p) {
		return 0
	}
	return f.islands[p.Y*footprintSize+p.X]
}

func (f *Footprint) cover(centre image.Point, radius float64) {
	for dy := -int(radius); dy <= int(radius); dy++ {
		reach := int(math.Sqrt(radius*radius - float64(dy*dy)))
		for dx := -reach; dx <= reach; dx++ {
			if p := centre.Add(image.Pt(dx, dy)); inFootprint(p) {
				f.islands[p.Y*footprintSize+p.X] = unnumbered
			}
		}
	}
}

func (f *Footprint) flood(start image.Point, island int) {
	for todo := []image.Point{start}; len(todo) > 0; {
		p := todo[len(todo)-1]
		if todo = todo[:len(todo)-1]; f.at(p) == unnumbered {
			f.islands[p.Y*footprintSize+p.X] = island
			todo = append(todo, image.Pt(p.X-1, p.Y), image.Pt(p.X+1, p.Y), image.Pt(p.X, p.Y-1), image.Pt(p.X, p.Y+1))
		}
	}
}

// island returns the number of the one at a place, or 0 for empty space.
func (f *Footprint) island(place [2]float64) int { return f.at(f.pixel(place)) }

// joins reports whether the straight line between two places crosses no empty space.
func (f *Footprint) joins(from, to [2]float64) bool {
	apart := f.pixel(to).Sub(f.pixel(from))
	steps := max(1, apart.X, -apart.X, apart.Y, -apart.Y)
	for k := range steps + 1 {
		if f.island(between(from, to, float64(k)/float64(steps))) == 0 {
			return false
		}
	}
	return true
}

// between returns the place at a share of the way from one to another.
func between(from, to [2]float64, share float64) [2]float64 {
	return [2]float64{from[0] + share*(to[0]-from[0]), from[1] + share*(to[1]-from[1])}
}

// vote is a place that counts towards a centre.
type vote struct {
	place  [2]float64
	island int
	weight float64
}

func (f *Footprint) vote(place [2]float64) vote {
	return vote{place, f.island(place), 1}
}

// centre returns the mean of the votes on the island that has the most or, if that mean is off the island, the vote nearest to it.
func (f *Footprint) centre(votes []vote) (mean [2]float64) {
	totals, island := make([]float64, f.count+1), votes[0].island
	for _, v := range votes {
		if totals[v.island] += v.weight; totals[v.island] > totals[island] {
			island = v.island
		}
	}
	votes = slices.DeleteFunc(votes, func(v vote) bool { return v.island != island })
	for _, v := range votes {
		mean[0], mean[1] = mean[0]+v.place[0]*v.weight/totals[island], mean[1]+v.place[1]*v.weight/totals[island]
	}
	if f.island(mean) == island {
		return mean
	}
	distance := func(v vote) float64 { return math.Hypot(v.place[0]-mean[0], v.place[1]-mean[1]) }
	return slices.MinFunc(votes, func(a, b vote) int { return cmp.Compare(distance(a), distance(b)) }).place
}

// Image paints the footprint on white. It spans the map's axes.
func (f *Footprint) Image(colour color.NRGBA) image.Image {
	picture := image.NewNRGBA(image.Rect(0, 0, footprintSize, footprintSize))
	for at, island := range f.islands {
		picture.SetNRGBA(at%footprintSize, footprintSize-1-at/footprintSize, []color.NRGBA{White, colour}[min(island, 1)])
	}
	return picture
}
