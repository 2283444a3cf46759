package families

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families/internal/formula"
)

// Written is a discovered law as text, with any part that was known.
type Written struct {
	// Law has the found terms with their numbers.
	Law []string
	// Equations has a parameter for each number, which starts at its fitted value. It is the Text of an Equations.
	Equations string

	names map[string]string // from those parameters to the family's own
}

// Write returns the law that a family with a Discover has found.
func Write(f Family, params autodiff.Params, features []string) (w Written, err error) {
	terms := Found(f, params)
	known, text, err := knownPart(f, features)
	if err != nil {
		return w, err
	}
	if terms == nil {
		return w, errors.New("the family has found no law; fit a Discover first")
	}
	inputs := slices.Concat(inputsKnownTo(known), inputsRead(terms))
	names := namer{taken: strings.ToLower(text + "\n" + strings.Join(slices.Concat(features, inputs), "\n")), counts: map[string]int{}}
	w.names = map[string]string{}
	numeric, symbolic := rateTails(features, terms, numbers(features)), rateTails(features, terms, func(t Term) string {
		coefficient := names.next("c", "", t.Coefficient)
		w.names[coefficient] = t.Name()
		return " + " + times(coefficient, t.with(features, func(p Shape) string {
			name := names.next("k", map[bool]string{true: " > 0"}[t.Positive], p.Value)
			w.names[name] = t.shapeName(p.Name)
			return name
		}))
	})
	if known == nil {
		noises, equations := FoundNoise(f, params), rateLines(features, symbolic)
		for _, n := range noises {
			coefficient := names.next("s", " > 0", n.Coefficient)
			equations, w.names[coefficient] = append(equations, n.line(coefficient)), n.Name()
		}
		w.Law = append(rateLines(features, numeric), spellNoises(noises)...)
		lines := []string{"# The law that was found:", "#   " + strings.Join(w.Law, "\n#   "), ""}
		w.Equations = strings.Join(slices.Concat(lines, equations, []string{""}, names.starts), "\n") + "\n"
		return w, nil
	}
	law, errLaw := formula.Extend(text, features, numeric)
	equations, errEquations := formula.Extend(text, features, symbolic)
	for line := range strings.Lines(law) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			w.Law = append(w.Law, line)
		}
	}
	lines := []string{equations, "", "# The fitted values, as starts:"}
	w.Equations = strings.Join(slices.Concat(lines, knownStarts(text, features, inputs, Describe(f, params, features)), names.starts), "\n") + "\n"
	return w, errors.Join(errLaw, errEquations)
}

func start(name string, value float64) string {
	return name + " ~ " + rounded(value, 10)
}

// knownStarts returns a start for each parameter of the text, unless it has been fitted onto one of its bounds.
func knownStarts(text string, features, inputs []string, values []Value) (lines []string) {
	for _, v := range values {
		line := start(formula.Quote(v.Name), v.Value)
		if _, err := formula.Read(text+"\n"+line, features, inputs...); err == nil {
			lines = append(lines, line)
		}
	}
	return lines
}

// namer numbers parameters, and keeps a line with the start of each.
type namer struct {
	taken  string // text whose words are not to be used
	counts map[string]int
	starts []string
}

func (n *namer) next(stem, bound string, value float64) string {
	for regexp.MustCompile(`\b` + stem + `[_. ]?\d`).MatchString(n.taken) {
		stem += stem[:1]
	}
	n.counts[stem]++
	name := fmt.Sprint(stem, n.counts[stem])
	n.starts = append(n.starts, start(name+bound, value))
	return name
}
