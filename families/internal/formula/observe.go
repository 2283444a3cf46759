package formula

import (
	"fmt"
	"slices"
)

// OwnErrors returns the features that have a measurement error of their own, and its standard deviations.
func (m *Model) OwnErrors() (features []int, nodes []*Node) { return given(m.Errors) }

// Observed returns the variables that are functions of the others, and those functions.
func (m *Model) Observed() (variables []int, nodes []*Node) { return given(m.Functions) }

// given returns the nodes that are not nil, and their places.
func given(all []*Node) (places []int, nodes []*Node) {
	for j, n := range all {
		if n != nil {
			places, nodes = append(places, j), append(nodes, n)
		}
	}
	return places, nodes
}

// feature returns the place of the one that a statement is about.
func (r *resolver) feature(s statement) int {
	who := s.subject
	switch j := slices.Index(r.columns, who.text); {
	case j >= r.Seen():
		who.failf("%v is hidden, so it is not measured; name a feature here, as in: observe %s = %s", who, Quote(r.example()), Quote(who.text))
	case j >= 0:
		return j
	}
	who.failf("%v is not a feature of the data; %s", who, r.featureHint(who.text))
	return -1
}

// example returns the name of some feature.
func (r *resolver) example() string {
	if r.Seen() == 0 {
		return "y"
	}
	return r.columns[0]
}

// observe makes a feature stand for a function of the states, wherever the text names it.
func (r *resolver) observe(s statement) {
	r.feature(s)
	if _, again := r.defined[s.subject.text]; again {
		s.subject.failf("%v is already observed; keep one line", s.subject)
	}
	r.defined[s.subject.text] = s
}

// isObserved reports whether a line makes the variable a function of the states.
func (r *resolver) isObserved(name string) bool { return r.defined[name].kind == observeKind }

// refuseObserved fails a statement that only a state can have.
func (r *resolver) refuseObserved(at Place, name, what string) {
	if r.isObserved(name) {
		at.failf("%q is a function of the states, so it has no %s of its own; remove one of the two lines, or give the state another name and hide it",
			name, what)
	}
}

// resolveObserved gives each observed feature its function. Such a one neither moves nor has a noise by itself.
func (r *resolver) resolveObserved() {
	for j, name := range r.columns {
		if r.isObserved(name) {
			function := r.lookUp(&Node{Place: r.defined[name].subject.Place, name: name})
			r.Functions[j], r.Rates[j], r.Noises[j] = function, zero(), zero()
		}
	}
}

func zero() *Node { return &Node{Op: Number} }

func (r *resolver) setError(s statement) {
	j := r.feature(s)
	if r.Errors[j] != nil {
		s.subject.failf("%v already has its error; keep one line", s.subject)
	}
	if r.Errors[j] = r.resolve(s.value); r.Errors[j].Op == Number && r.Errors[j].Value < 0 {
		s.subject.failf("the error of %v is negative; give zero or more", s.subject)
	}
}

// missingStarts returns a statement that fits each first value which the text leaves open, where it means that to be fitted: the
// value is per particle, or the features are functions of the states, so that the user may know none.
func missingStarts(statements []statement) (more []statement, warnings []string) {
	has := func(subject string, kinds ...string) bool {
		return slices.ContainsFunc(statements, func(s statement) bool { return s.subject.text == subject && slices.Contains(kinds, s.kind) })
	}
	observes := slices.ContainsFunc(statements, func(s statement) bool { return s.kind == observeKind })
	for _, s := range statements {
		start := s.subject
		start.startOf, start.text = start.text, StartName(start.text)
		if s.kind != hiddenKind || has(start.text, "=", "~") || slices.ContainsFunc(more, func(s statement) bool { return s.subject.text == start.text }) {
			continue
		}
		varies := has(start.text, perParticleKind)
		if varies || observes {
			more = append(more, statement{kind: "~", subject: start})
		}
		if observes && !varies {
			warnings = append(warnings, fmt.Sprintf("%v: the first value of %v is not given, so it is fitted; if you know it, add a line such as: %s(0) = 0",
				s.subject.Place, s.subject, Quote(s.subject.text)))
		}
	}
	return more, warnings
}

// terms returns the parts that an error's own line adds up, as in a + b*x. A nil one has none.
func (n *Node) terms() (all []*Node) {
	for ; n != nil && n.Op == Add; n = n.Args[0] {
		all = append(all, n.Args[1])
	}
	if n == nil {
		return all
	}
	return append(all, n)
}
