package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/sbirr/sbirr/sb"
)

// The most lines in a network's chart, and points in a line.
const mostLossLines, mostLossPoints = 12, 300

// network is the chart of all networks of one name: a line for each stretch of time that has its own.
type network struct {
	Name  string     `json:"name"`
	Lines []lossLine `json:"lines"`
}

type lossLine struct {
	From   float64   `json:"from"`
	Steps  []int     `json:"steps"`
	Losses []float32 `json:"losses"`
}

func networksOf(curves []sb.LossCurve) []network {
	networks := []network{}
	var names []string
	joined := map[string][]sb.LossCurve{}
	for _, c := range curves {
		own := joined[c.Network]
		if own == nil {
			names = append(names, c.Network)
		}
		i := slices.IndexFunc(own, func(other sb.LossCurve) bool { return other.From == c.From })
		if i < 0 {
			i, own = len(own), append(own, sb.LossCurve{Trainee: c.Trainee})
		}
		own[i].Steps, own[i].Losses = append(own[i].Steps, c.Steps...), append(own[i].Losses, c.Losses...)
		joined[c.Network] = own
	}
	for _, name := range names {
		n, own := network{Name: name}, joined[name]
		for i := 0; i < len(own); i += 1 + (len(own)-1)/mostLossLines {
			if len(own[i].Steps) > 1 { // one point makes no line
				n.Lines = append(n.Lines, thinned(own[i]))
			}
		}
		if n.Lines != nil {
			networks = append(networks, n)
		}
	}
	return networks
}

func thinned(c sb.LossCurve) lossLine {
	line, done := lossLine{From: c.From}, 0
	for window := range slices.Chunk(c.Losses, 1+(len(c.Losses)-1)/mostLossPoints) {
		done += len(window)
		line.Steps = append(line.Steps, c.Steps[done-1])
		line.Losses = append(line.Losses, float32(max(-math.MaxFloat32, min(stat.Mean(window, nil), math.MaxFloat32))))
	}
	return line
}
