package formula

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// override puts values in place of what the statements say of their names. Bounds still hold.
func override(statements []statement, values map[string]float64) ([]statement, error) {
	for _, name := range slices.Sorted(maps.Keys(values)) {
		given := statement{kind: "=", value: &Node{Op: Number, Value: values[name]}}
		variable, isStart := strings.CutSuffix(name, StartName(""))
		first := slices.IndexFunc(statements, func(s statement) bool {
			if isStart {
				return s.kind == "'" && s.subject.text == variable
			}
			return (s.kind == perParticleKind && name == SpreadName(s.subject.text)) || s.value.has(func(n *Node) bool { return n.name == name })
		})
		switch {
		case math.IsNaN(values[name]) || math.IsInf(values[name], 0):
			return nil, fmt.Errorf("%s is %g; give a finite number", name, values[name])
		case first < 0:
			return nil, fmt.Errorf("a value is given for %q, but the equations have no such name; check its spelling", name)
		}
		given.subject = statements[first].subject // a mistake is shown there
		given.subject.text, given.subject.startOf = name, ""
		if isStart { // it varies between particles, unless the text fixes it
			given.subject.startOf = variable
			if !slices.ContainsFunc(statements, func(s statement) bool { return s.subject.text == name && s.kind == "=" }) {
				given.kind = "~"
			}
		}
		statements = append(slices.DeleteFunc(statements, func(s statement) bool {
			return s.subject.text == name && ((isStart && s.kind != perParticleKind) || s.kind == "=" || s.kind == "~" || s.kind == perConditionKind)
		}), given)
	}
	return statements, nil
}
