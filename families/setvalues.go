package families

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
)

func valueOf(values []Value, name string) (float64, bool) {
	i := slices.IndexFunc(values, func(v Value) bool { return v.Name == name })
	if i < 0 {
		return 0, false
	}
	return values[i].Value, true
}

// WithValues returns a fitted law with other values for some of the numbers that Describe reports. Bounds are for fitting, so a
// positive rate may be set to zero. A parameter that is per condition may be named alone, for all conditions, and a discovered one as in
// the Equations of Write. The result is for Compile, and not to be fitted or saved.
func WithValues(f Family, params autodiff.Params, features []string, values []Value) (Family, autodiff.Params, error) {
	written, _ := Write(f, params, features) // any other family has no such names
	known, params := Describe(f, params, features), params.Clone()
	for _, v := range values {
		if math.IsNaN(v.Value) || math.IsInf(v.Value, 0) {
			return nil, nil, fmt.Errorf("%s is %g; give a finite number", v.Name, v.Value)
		}
		name, found := cmp.Or(written.names[v.Name], v.Name), false
		for place, own := range known {
			isCopy := strings.HasPrefix(own.Name, name+"[") && slices.Contains(PerCondition(f), name)
			if own.Name != name && !isCopy {
				continue
			}
			f, found = setValue(f, params, features, place, v.Value), true
			if now := Describe(f, params, features); len(now) != len(known) || math.Abs(now[place].Value-v.Value) > 1e-6*(1+math.Abs(v.Value)) {
				return nil, nil, fmt.Errorf("the %s family cannot have %s = %g, which is out of its bounds or derived from others; set another",
					f.Name(), own.Name, v.Value)
			}
		}
		if !found {
			return nil, nil, unknownValue(f, v.Name, known, written)
		}
	}
	for i := range params {
		params[i].Positive = false
	}
	return f, params, nil
}

func unknownValue(f Family, name string, known []Value, written Written) error {
	const most = 12
	if known == nil {
		return fmt.Errorf("the %s family has no parameter with a name, such as %q; fit equations, or clamp or shift a feature instead", f.Name(), name)
	}
	var names []string
	for _, v := range known[:min(len(known), most)] {
		names = append(names, fmt.Sprintf("%q", v.Name))
		for _, short := range slices.Sorted(maps.Keys(written.names)) {
			if written.names[short] == v.Name {
				names[len(names)-1] = fmt.Sprintf("%s (%s)", short, v.Name)
			}
		}
	}
	if len(known) > most {
		names = append(names, fmt.Sprint("and ", len(known)-most, " more"))
	}
	if equations, ok := f.(Equations); ok {
		for _, input := range equations.model().Inputs {
			names = append(names, fmt.Sprintf("the input %q", input))
		}
	}
	return fmt.Errorf("the law has no parameter %q; choose among %s", name, strings.Join(names, ", "))
}

// setValue changes the number at a place among those that Describe reports: in params, or else in the family that it returns.
func setValue(f Family, params autodiff.Params, features []string, place int, value float64) Family {
	switch f := f.(type) {
	case Sum:
		f = slices.Clone(f)
		for i, part := range f {
			count := len(Describe(part, partOf(params, i), features))
			if place >= 0 && place < count {
				f[i] = setValue(part, partOf(params, i), features, place, value)
			}
			place -= count
		}
		return f
	case Equations:
		f.changed = slices.Insert(slices.Clone(f.changed), 0, Value{f.Describe(params, features)[place].Name, value})
		return f
	case Linear, Kernel:
		setLinear(params, features, place, value)
	default:
		if raw := params.Value(Describe(f, params, features)[place].Name); len(raw) == 1 {
			raw[0] = value
		}
	}
	return f
}

// setLinear undoes Linear.Describe for one entry of A, which come first, or of c.
func setLinear(p autodiff.Params, features []string, place int, value float64) {
	dim, change := len(features), value-Linear{}.Describe(p, features)[place].Value
	i, j := place/dim, place%dim
	if i == dim {
		p.Value("offset")[j] += change / p.Value("unit")[j]
		return
	}
	p.Value("slopes")[j*dim+i] += change / (p.Value("unit")[i] * p.Value("precision")[j])
	p.Value("offset")[i] += change * p.Value("mean")[j] / p.Value("unit")[i] // so that c stays as it is
}
