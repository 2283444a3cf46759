package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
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
func (m *Model) OwnNoises() (variables []int, nodes []*Node) {
	for j, noise := range m.Noises {
		if noise != nil {
			variables, nodes = append(variables, j), append(nodes, noise)
		}
	}
	return variables, nodes
}

// declare returns a model that has only its variables. Without columns, it takes the names that have a rate and are not hidden.
func declare(statements []statement, columns []string) *Model {
	var hidden, withRates []string
	for _, s := range statements {
		switch who := s.subject; {
		case s.kind == "'" && !slices.Contains(withRates, who.text):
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
	}
}

// variable returns the place of one.
func (r *resolver) variable(at Place, name string) int {
	j := slices.Index(r.columns, name)
	if j < 0 {
		hint := fmt.Sprintf("the features are %s; if it is not measured, add the line: hidden %s",
			strings.Join(r.columns[:min(20, r.Seen())], ", "), Quote(name))
		if near := r.nearColumn(name); near != "" {
			hint = "did you mean " + Quote(near) + "?"
		}
		at.failf("%q is not a feature of the data; %s", name, hint)
	}
	return j
}

func (s statement) givesStart() bool {
	return s.subject.startOf != "" && (s.kind == "=" || s.kind == "~")
}

// setStart makes a parameter of a fitted start. If that depends on the columns, the parameter is a shift that is added to it.
func (r *resolver) setStart(s statement) {
	who := s.subject
	j := r.variable(who.Place, who.startOf)
	start := Start{r.resolve(s.value), s.kind == "~"}
	switch {
	case r.Starts[j].Node != nil:
		who.failf("%v is already given; keep one", who)
	case j < r.Seen() && start.Op != Number:
		who.failf("%q is measured, so a fit starts it from the first snapshot; to simulate it, give a number here", who.startOf)
	case start.has(func(n *Node) bool { return n.Op == Column && n.Index >= r.Seen() }):
		who.failf("%v depends on a hidden variable; write it with numbers, parameters and measured features", who)
	case j >= r.Seen() && start.Fitted && start.Op == Number:
		start.Node = r.newParameter(who.text, start.Value)
		r.known[who.text] = start.Node
	case j >= r.Seen() && start.Fitted:
		r.known[who.text] = r.newParameter("shift of "+who.text, 0)
		start.Node = &Node{Op: Add, Args: []*Node{start.Node, r.known[who.text]}}
	}
	r.Starts[j] = start
}

func (r *resolver) setNoise(s statement) {
	j := r.variable(s.subject.Place, s.subject.text)
	if r.Noises[j] != nil {
		s.subject.failf("%v already has its noise; keep one line", s.subject)
	}
	if r.Noises[j] = r.resolve(s.value); r.Noises[j].Op == Number && r.Noises[j].Value < 0 {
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

// boundNoiseScales keeps a factor of a noise positive, if the rates and starts do not have it. Its sign would mean nothing.
func (r *resolver) boundNoiseScales() {
	elsewhere := &Node{Args: slices.Clone(r.Rates)}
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
}

// checkWhole reports a variable that lacks its rate or its start.
func (r *resolver) checkWhole() error {
	if r.Seen() == 0 {
		return errors.New("every variable is hidden; at least one must be a feature of the data")
	}
	for j, name := range r.Variables {
		switch {
		case r.Rates[j] == nil && j < r.Seen():
			return fmt.Errorf("the feature %q has no equation; add one, such as: d %s/dt = 0, or leave the feature out", name, Quote(name))
		case r.Rates[j] == nil:
			return fmt.Errorf("the hidden variable %q has no equation; add one, such as: d %s/dt = 0", name, Quote(name))
		case r.Starts[j].Node == nil && j >= r.Seen():
			return fmt.Errorf("the hidden variable %q has no first value; add %[2]s(0) = 0 if you know it, or %[2]s(0) ~ 0.5 to fit it from a guess",
				name, Quote(name))
		}
	}
	return nil
}
