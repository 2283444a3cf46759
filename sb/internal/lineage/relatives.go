package lineage

import "github.com/sbirr/sbirr/internal/num/vec"

// Relatives are the particles of another snapshot that a tagged particle leads to, or comes from.
type Relatives struct {
	Time float64 // of that snapshot
	Rows []int
	// Probabilities add up to at most one. With the rest, the particle follows the bridge, as an untagged one does.
	Probabilities []float64
}

// Place names a snapshot, and the direction in which its particles are followed.
type Place struct {
	Condition string
	Time      float64
	Backward  bool
}

// Relatives returns those of each linked particle, by its row. An ancestor and its descendant are joined with the probability of that
// origin. A sister's descendant counts for less, the more the sisters differ.
func (o *Origins) Relatives() map[Place]map[int]*Relatives {
	all := map[Place]map[int]*Relatives{}
	join := func(at Place, row int, time float64, relative int, probability float64) {
		if all[at] == nil {
			all[at] = map[int]*Relatives{}
		}
		if all[at][row] == nil {
			all[at][row] = &Relatives{Time: time}
		}
		own := all[at][row]
		own.Rows, own.Probabilities = append(own.Rows, relative), append(own.Probabilities, probability)
	}
	for _, origins := range o.Members {
		span, bySister := o.Spans[origins[0].Span], 0.0
		if sister := origins[len(origins)-2]; sister.Kind == Sister {
			bySister = sister.Probability * o.ownShare(sister)
		}
		for _, origin := range origins {
			if origin.Kind == Ancestor {
				probability := min(1, origin.Probability+bySister)
				join(Place{span.From.Condition, span.From.Time, false}, origin.Earlier, span.To.Time, origin.Later, probability)
				join(Place{span.To.Condition, span.To.Time, true}, origin.Later, span.From.Time, origin.Earlier, probability)
			}
		}
	}
	for _, particles := range all {
		for _, own := range particles {
			none := 1.0
			for _, probability := range own.Probabilities {
				none *= 1 - probability
			}
			vec.Affine(own.Probabilities, own.Probabilities, (1-none)/(vec.Sum(own.Probabilities)+1e-300), 0)
		}
	}
	return all
}
