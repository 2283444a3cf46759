package fitflags

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb"
)

// modelFlags choose the family and the solver, and give their settings.
type modelFlags struct {
	Family, Solver string

	familyFlags familyFlags
	solverFlags solverFlags
}

func (f *modelFlags) addMain(set *pflag.FlagSet, registry sb.Registry, family string) {
	f.familyFlags.set, f.solverFlags.set = set, set
	set.StringVar(&f.Family, "family", family, "the reference family `F`: auto, "+strings.Join(registry.Catalog().Names(),
		", ")+"; a file of equations; or a sum, as in vortex+mlp or potential+rotation")
	set.StringVar(&f.Solver, "solver", "coupling", "the bridge solver `S`: "+strings.Join(SolverNames(registry), ", "))
}

// Parts lists the families that make up f.
func Parts(f families.Family) []families.Family {
	if sum, ok := f.(families.Sum); ok {
		return sum
	}
	return []families.Family{f}
}

// configured lists the families in f that flags may configure. Auto may end without a search or a network, so it takes no flags of theirs.
func configured(f families.Family) []families.Family {
	switch f := f.(type) {
	case families.Auto:
		return []families.Family{families.Kernel{}}
	case families.Blend:
		return slices.Clone(f.Members())
	}
	return Parts(f)
}

// has reports whether any of the values is a T.
func has[T, U any](values []U) bool {
	return slices.ContainsFunc(values, func(v U) bool { _, ok := any(v).(T); return ok })
}

// Choices splits a flag that may list several.
func Choices(text string, several bool) []string {
	if several {
		return splitAround(text, ",", IsFile)
	}
	return []string{text}
}

// catalog returns the families that can be named, as the flags configure them, and auto.
func (f *modelFlags) catalog(extra sb.Registry) (families.Catalog, families.Auto, error) {
	builtin, auto, err := f.familyFlags.builtin()
	return sb.Registry{Families: append(builtin, extra.Families...)}.Catalog(), auto, err
}

// Named returns a candidate that is trained like another, but has the family of the given name.
func (f *modelFlags) Named(extra sb.Registry, name string, like Candidate) (Candidate, error) {
	catalog, _, err := f.catalog(extra)
	if err == nil {
		like.Name = name
		like.Family, err = catalog.Find(name)
	}
	return like, err
}

// buildFamilies returns those that --family names. From is the run of --init, or nil.
func (f *modelFlags) buildFamilies(extra sb.Registry, several, compared bool, from *sb.Model) (candidates []Candidate, err error) {
	catalog, auto, err := f.catalog(extra)
	if err != nil {
		return nil, err
	}
	if from != nil {
		family := families.WithoutDepartures(from.Family) // the fit adds them again
		c := Candidate{Name: family.Name(), Family: family}
		if !IsAuto(f.Family) {
			c, err = findFamily(catalog, f.Family)
		}
		if err == nil {
			c, err = f.familyFlags.continued(c, family)
		}
		return []Candidate{c}, cmp.Or(err, f.familyFlags.check(Parts(from.Family)))
	}
	var all []families.Family
	for _, choice := range Choices(f.Family, several) {
		names := []string{choice}
		if IsAuto(choice) && compared {
			names = generalFamilies
		}
		for _, name := range names {
			c := Candidate{Name: Auto, Family: auto}
			if !IsAuto(name) {
				if c, err = findFamily(catalog, name); err != nil {
					return nil, err
				}
			}
			if !slices.ContainsFunc(candidates, func(other Candidate) bool { return other.Name == c.Name }) {
				candidates, all = append(candidates, c), append(all, configured(c.Family)...)
			}
		}
	}
	return candidates, f.familyFlags.check(all)
}
