package report

import (
	"math"

	"github.com/sbirr/sbirr/cmd/internal/view/scene"
	"github.com/sbirr/sbirr/sb/fate"
)

// sankeys is the flows between the kinds, with a diagram for each condition.
type sankeys struct {
	Subject  string   `json:"subject"` // what the kinds are values of
	Level    float64  `json:"level"`   // of the intervals
	Kinds    []key    `json:"kinds"`
	Legend   []key    `json:"legend"` // the commonest kinds, from the top down
	Diagrams []sankey `json:"diagrams"`
}

type sankey struct {
	Condition string    `json:"condition"`
	Times     []float64 `json:"times"`
	Bands     []band    `json:"bands"`
}

// band is a ribbon from a stage to the next, or the bar of a kind. cells.d.ts describes it.
type band struct {
	Stage   int       `json:"stage"`
	Kinds   []int     `json:"kinds"`
	Heights []float64 `json:"heights"`
	Share   []float64 `json:"share"`
}

func newSankeys(f *scene.Fates, stages []fate.Stage, subject string) *sankeys {
	const mostBands = 1500
	diagrams, legend := f.Sankeys(stages)
	if diagrams == nil {
		return nil
	}
	all := &sankeys{Subject: subject, Level: fate.Level}
	for kind := range f.Kinds() {
		all.Kinds = append(all.Kinds, keyOfFate(f, kind))
	}
	for _, k := range legend {
		all.Legend = append(all.Legend, key{k.Name, hex(k.Colour)})
	}
	for _, diagram := range diagrams {
		own := sankey{Condition: scene.ConditionName(diagram.Condition), Times: diagram.Times, Bands: []band{}}
		for _, b := range diagram.Thickest(mostBands / len(diagrams)) {
			own.Bands = append(own.Bands, newBand(b, diagram.Stages[b.From.Stage]))
		}
		all.Diagrams = append(all.Diagrams, own)
	}
	return all
}

func newBand(b scene.Band, stage fate.Stage) band {
	rounded := func(shares ...float64) []float64 {
		for i, share := range shares {
			shares[i] = math.Round(1e4*share) / 1e4
		}
		return shares
	}
	if b.IsBar() {
		return band{b.From.Stage, []int{b.Kind}, rounded(b.From.Low, b.From.High), rounded(stage.Shares[b.Kind])}
	}
	return band{
		b.From.Stage, []int{b.Kind, b.Into}, rounded(b.From.Low, b.From.High, b.To.Low, b.To.High),
		rounded(stage.Next.At(b.Kind, b.Into), stage.Low.At(b.Kind, b.Into), stage.High.At(b.Kind, b.Into)),
	}
}
