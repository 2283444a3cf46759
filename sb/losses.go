package sb

import (
	"slices"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/vec"
	"github.com/sbirr/sbirr/train"
)

// ReferenceNetwork is the name of the family in a Trainee. A solver names its own networks, and in a blend each has its part's name.
const ReferenceNetwork = "reference"

// Trainee is a network that the training loop fits for one round.
type Trainee struct {
	Round   int     `json:"round"` // that it is trained for, counted from 1
	Network string  `json:"network"`
	From    float64 `json:"from"` // the times that it serves
	To      float64 `json:"to"`
}

// inPart returns the network under its name in a blend, such as "blend mlp", or "blend kernel forward" for one of a solver.
func (who Trainee) inPart(part families.Family) Trainee {
	name := "blend " + families.WithoutDepartures(part).Name()
	if who.Network != ReferenceNetwork {
		name += " " + who.Network
	}
	who.Network = name
	return who
}

// Loss is one step of training.
type Loss struct {
	Trainee
	Step, Steps int     // steps taken, and the limit
	Value       float64 // on the latest batch, with penalties
}

// LossCurve is one run of the training loop, in at most 50 points.
type LossCurve struct {
	Trainee
	Steps  []int     `json:"steps"`  // taken since the start of the fit, by this network for these times
	Losses []float64 `json:"losses"` // each the mean over the steps since the point before
}

const curvePoints = 50

func newLossCurve(who Trainee, losses []float64) LossCurve {
	c, step := LossCurve{Trainee: who}, 0
	for window := range slices.Chunk(losses, 1+(len(losses)-1)/curvePoints) {
		step += len(window)
		c.Steps, c.Losses = append(c.Steps, step), append(c.Losses, vec.Sum(window)/float64(len(window)))
	}
	return c
}

// countOn returns curves that each count their steps from zero, with those of a network counted on from run to run.
func countOn(curves []LossCurve) (counted []LossCurve) {
	taken := map[Trainee]int{}
	for _, c := range curves {
		who := Trainee{Network: c.Network, From: c.From, To: c.To}
		c.Steps = slices.Clone(c.Steps)
		for i := range c.Steps {
			c.Steps[i] += taken[who]
		}
		if len(c.Steps) > 0 {
			taken[who] = c.Steps[len(c.Steps)-1]
		}
		counted = append(counted, c)
	}
	return counted
}

// watch returns a hook for one run of the training loop after another. It reports each loss, and adds each run to curves.
func (m *meter) watch(who Trainee, curves *[]LossCurve) train.Hook {
	var losses []float64
	return train.Hook{
		Step: func(s *train.State) error {
			losses = append(losses, s.Loss)
			if m.onLoss != nil {
				m.onLoss(Loss{who, s.Step, s.Steps, s.Loss})
			}
			return nil
		},
		End: func(*train.State) error {
			if len(losses) > 0 {
				curve := newLossCurve(who, losses)
				m.mutex.Lock()
				defer m.mutex.Unlock()
				*curves, losses = append(*curves, curve), nil
			}
			return nil
		},
	}
}
