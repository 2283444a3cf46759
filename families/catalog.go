package families

import (
	"encoding/json"
	"strings"

	"github.com/sbirr/sbirr/internal/settings"
)

// Catalog is the families that can be asked for by name. Append to it to register your own; of two
// with one name, the later counts.
type Catalog []Family

// Builtin returns the built-in families, with their default settings.
func Builtin() Catalog {
	return Catalog{
		Kernel{}, Brownian{}, Linear{}, LotkaVolterra{}, Repressilator{}, Vortex{}, Potential{}, MLP{}, Rotation{}, Discover{},
		Trend{}, Blend{}, Regulatory{},
	}
}

// Names lists each name once.
func (c Catalog) Names() []string { return settings.Names(c) }

// Find returns the family of the given name, or the Sum that a name such as "vortex+mlp" stands for.
func (c Catalog) Find(name string) (Family, error) {
	var parts Sum
	for part := range strings.SplitSeq(name, "+") {
		f, err := settings.Find(c, "family", part)
		if err != nil {
			return nil, err
		}
		parts = append(parts, f)
	}
	if len(parts) == 1 {
		return parts[0], nil
	}
	return parts, nil
}

// Decode returns the family of the given name with the settings that json.Marshal wrote for it. If it wraps other
// families, they are of the same types as in the catalog's.
func (c Catalog) Decode(name string, saved json.RawMessage) (Family, error) {
	known := append(Catalog{Equations{}, Departures{}}, c...)
	f, err := known.Find(name)
	if err != nil {
		return nil, err
	}
	return settings.Decode(f, saved, nil, known.Find)
}
