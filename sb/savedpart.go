package sb

import (
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/settings"
)

// part is a family, a solver or an estimator, as a model saves it.
type part struct {
	Name     string          `json:"name"`
	Settings json.RawMessage `json:"settings"`
	Wraps    settings.Wraps  `json:"wraps,omitempty"`
}

func newPart[T settings.Named](v T) (part, error) {
	saved, err := json.Marshal(v)
	if err != nil {
		return part{}, fmt.Errorf("the settings of %s cannot be saved as JSON: %w", v.Name(), err)
	}
	return part{v.Name(), saved, settings.WrapsOf(v)}, nil
}

// decodePart is the inverse of newPart. Find gives a prototype for a name.
func decodePart[T settings.Named](p part, find func(name string) (T, error)) (T, error) {
	prototype, err := find(p.Name)
	if err != nil {
		return prototype, err
	}
	return settings.Decode(prototype, p.Settings, p.Wraps, find)
}

// olderDefaults gives a network the settings that format versions 1 and 2 left unsaid. Later ones spell them out.
func olderDefaults(n families.Network) families.Network {
	if n.Ridge { // those had none
		return n
	} else if len(n.Widths) == 0 {
		n.Widths = []int{64, 64}
	}
	n.Penalty = cmp.Or(n.Penalty, families.DefaultNetworkPenalty)
	return n
}
