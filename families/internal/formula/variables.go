package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/spelling"

	"github.com/sbirr/sbirr/internal/message"
)

// Start is the value of a variable at the first snapshot. That of a column is a number, and serves only to simulate.
type Start struct {
	*Node       // nil if none is given
	Fitted bool // it was written with ~
}

// StartName returns how the first value of a variable is written.
func StartName(variable string) string { return variable + "(0)" }

// Seen returns the number of variables that are columns.
func (m *Model) Seen() int { return len(m.Variables) - m.Hidden }

// HiddenStarts returns those of the hidden variables.
func (m *Model) HiddenStarts() (nodes []*Node) {
	for _, start := range m.Starts[m.Seen():] {
		nodes = append(nodes, start.Node)
	}
	return nodes
}

// OwnNoises returns the variables that have one, and those.
func (m *Model) OwnNoises() (variables []int, nodes []*Node) { return given(m.Noises) }

// declare returns a model that has only its variables. Without columns, it takes the names that have a rate or are observed, and are not hidden.
func declare(statements []statement, columns []string) *Model {
	var hidden, withRates []string
	for _, s := range statements {
		switch who := s.subject; {
		case (s.kind == "'" || s.kind == observeKind) && !slices.Contains(withRates, who.text):
			withRates = append(withRates, who.text)
		case s.kind != hiddenKind || slices.Contains(hidden, who.text):
		case slices.Contains(columns, who.text):
			who.failf("%v is a feature of the data, so it is not hidden; remove this line, or leave the column out of the features", who)
		case who.text == "t" || who.startOf != "":
			who.failf("%v cannot be a hidden variable; give it a plain name other than t", who)
		default:
			hidden = append(hidden, who.text)
		}
	}
	if columns == nil {
		columns = slices.DeleteFunc(withRates, func(name string) bool { return slices.Contains(hidden, name) })
	}
	count := len(columns) + len(hidden)
	return &Model{
		Variables: slices.Concat(columns, hidden), Hidden: len(hidden),
		Rates: make([]*Node, count), Noises: make([]*Node, count), Starts: make([]Start, count),
		Functions: make([]*Node, count), Errors: make([]*Node, len(columns)),
	}
}

// variable returns the place of one.
func (r *resolver) variable(at Place, name string) int {
	j := slices.Index(r.columns, name)
	if j < 0 {
		hint := r.featureHint(name)
		if spelling.Near(name, r.columns) == "" {
			hint += "; if it is not measured, add the line: hidden " + Quote(name)
		}
		at.failf("%q is not a feature of the data; %s", name, hint)
	}
	return j
}

// featureHint names the variable that a name may be a slip for, or else lists the features.
func (r *resolver) featureHint(name string) string {
	if near := spelling.Near(name, r.columns); near != "" {
		return "did you mean " + Quote(near) + "?"
	}
	return "the features are " + strings.Join(r.columns[:min(20, r.Seen())], ", ")
}

func (s statement) givesStart() bool {
	return s.subject.startOf != "" && (s.kind == "=" || s.kind == "~")
}

// setStart makes a parameter of a fitted start. If that depends on the columns, the parameter is a shift that is added to it.
func (r *resolver) setStart(s statement) {
	who := s.subject
	j := r.variable(who.Place, who.startOf)
	r.refuseObserved(who.Place, who.startOf, "first value")
	start := Start{&Node{Op: Number, Value: math.NaN()}, s.kind == "~"} // without a guess; see missingStarts
	if s.value != nil {
		start.Node = r.resolve(s.value)
	}
	switch {
	case r.Starts[j].Node != nil:
		who.failf("%v is already given; keep one", who)
	case j < r.Seen() && start.Op != Number:
		who.failf("%q is measured, so a fit starts it from the first snapshot; to simulate it, give a number here", who.startOf)
	case start.has(func(n *Node) bool { return n.Op == Column && n.Index >= r.Seen() && n.Index < len(r.columns) }):
		who.failf("%v depends on a hidden variable; write it with numbers, parameters and measured features", who)
	case j >= r.Seen() && start.Fitted && start.Op == Number:
		start.Node = r.newParameter(who.text, start.Value)
		r.known[who.text] = start.Node
	case j >= r.Seen() && start.Fitted:
		r.known[who.text] = r.newParameter("shift of "+who.text, 0)
		start.Node = &Node{Op: Add, Args: []*Node{start.Node, r.known[who.text]}}
	}
	if j >= r.Seen() && slices.Contains(r.perParticles, who.text) {
		start = Start{Node: r.perParticle(who.Place, who.text, start.Node)}
	}
	r.Starts[j] = start
}

func (r *resolver) setNoise(s statement) {
	j := r.variable(s.subject.Place, s.subject.text)
	if r.refuseObserved(s.subject.Place, s.subject.text, "noise"); r.Noises[j] != nil {
		s.subject.failf("%v already has its noise; keep one line", s.subject)
	}
	noise := r.resolve(s.value)
	if r.Noises[j] = noise; noise.Op == Number && noise.Value < 0 {
		s.subject.failf("the noise of %v is negative; give zero or more", s.subject)
	}
}

// has reports whether any part of an expression passes a test. A nil one has none.
func (n *Node) has(test func(*Node) bool) bool {
	seen := map[*Node]bool{} // named parts are shared, and may nest deeply
	var visit func(*Node) bool
	visit = func(n *Node) bool {
		if n == nil || seen[n] {
			return false
		}
		seen[n] = true
		return test(n) || slices.ContainsFunc(n.Args, visit)
	}
	return visit(n)
}

// boundNoiseScales keeps a factor of a noise or an error positive, if nothing else has it. Its sign would mean nothing.
func (r *resolver) boundNoiseScales() {
	elsewhere := &Node{Args: slices.Concat(r.Rates, r.Functions)}
	for _, start := range r.Starts {
		elsewhere.Args = append(elsewhere.Args, start.Node)
	}
	seen := map[*Node]bool{}
	var visit func(factor *Node)
	visit = func(factor *Node) {
		if factor == nil || seen[factor] {
			return
		}
		seen[factor] = true
		if factor.Op == Multiply || factor.Op == Divide || factor.Op == "sqrt" {
			for _, arg := range factor.Args {
				visit(arg)
			}
		} else if factor.Op == Parameter && !elsewhere.has(func(n *Node) bool { return n == factor }) {
			if u := &r.Parameters[factor.Index]; math.IsInf(u.Low, -1) && u.High > 0 && !(u.Start <= 0) {
				u.Low = 0
			}
		}
	}
	for _, noise := range r.Noises {
		visit(noise)
	}
	for _, size := range r.Errors {
		for _, term := range size.terms() {
			visit(term)
		}
	}
}

// checkWhole reports a variable that lacks its rate or its start.
func (r *resolver) checkWhole() error {
	if r.Seen() == 0 {
		return errors.New("every variable is hidden; make one a feature of the data, or say what is measured, as in: observe y = …")
	}
	for j, name := range r.Variables {
		switch {
		case r.Rates[j] == nil && j < r.Seen():
			return message.Errorf("the feature %q has no equation; add one, such as: d %s/dt = 0 or observe %s = …, or leave the feature out. "+
				"If it is a dose, name it with %v", name, Quote(name), Quote(name), message.Condition)
		case r.Rates[j] == nil:
			return fmt.Errorf("the hidden variable %q has no equation; add one, such as: d %s/dt = 0", name, Quote(name))
		case r.Starts[j].Node == nil && j >= r.Seen():
			return fmt.Errorf("the hidden variable %q has no first value; add %[2]s(0) = 0 if you know it, or %[2]s(0) ~ 0.5 to fit it from a guess",
				name, Quote(name))
		}
	}
	return nil
}
