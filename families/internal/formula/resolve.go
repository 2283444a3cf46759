package formula

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/spelling"
)

// Model is equations whose names are resolved.
type Model struct {
	Variables  []string // the columns, and then the hidden ones
	Hidden     int      // how many of them are
	Rates      []*Node  // for each variable
	Noises     []*Node  // for each variable; nil for the usual σ
	Starts     []Start  // for each variable
	Functions  []*Node  // for each variable; nil for a state
	Errors     []*Node  // for each column; nil for the usual observation noise
	Varying    []Varying
	Parameters []Unknown // in the order of their first use
	Inputs     []string  // those that it reads, in the same order
	Constants  []Constant
	Warnings   []string
}

// Unknown is a parameter. A bound that is not given is infinite, and a start that is not given is NaN.
type Unknown struct {
	Name             string
	Low, High, Start float64
	PerCondition     bool
}

// Constant is a name with a fixed value.
type Constant struct {
	Name  string
	Value float64
}

const mostParameters = 500

func split(text string) []string {
	return strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(text, "\ufeff")), "\n")
}

// Read parses the text, and resolves its names against the columns and the known inputs. Without columns, it takes the names that have a rate.
func Read(text string, columns []string, inputs ...string) (*Model, error) {
	return ReadWith(text, columns, Options{Inputs: inputs})
}

// Options are what a text is read with, besides the columns.
type Options struct {
	Inputs []string
	// Values take the place of what the text says of some names, or of starts such as x(0). A parameter becomes a constant.
	Values map[string]float64
	// Signed makes a value that is per particle normal, and not log-normal, if the text does not say that it is positive.
	Signed bool
}

// ReadWith is Read with options.
func ReadWith(text string, columns []string, opts Options) (m *Model, err error) {
	lines := split(text)
	defer catch(lines, &err)
	statements, err := override(parse(lines), opts.Values)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(statements, func(s statement) bool { return s.kind == "'" }) {
		return nil, errors.New("there is no equation; write one for each feature, as in: d x/dt = -k*x")
	}
	r := resolver{Model: declare(statements, columns), signed: opts.Signed, defined: map[string]statement{}, known: map[string]*Node{}}
	r.columns = r.Variables
	r.takeInputs(statements, opts.Inputs)
	fitted, warnings := missingStarts(statements)
	statements, r.Warnings = append(statements, fitted...), append(r.Warnings, warnings...)
	for _, s := range statements {
		if s.kind == perParticleKind {
			r.perParticles = append(r.perParticles, s.subject.text)
		}
	}
	slices.SortStableFunc(statements, func(a, b statement) int { return a.phase() - b.phase() })
	for i, s := range statements {
		if r.apply(s); s.kind == "'" && (i+1 == len(statements) || statements[i+1].kind != "'") {
			r.resolveObserved()
		}
	}
	if err := r.checkWhole(); err != nil {
		return nil, err
	}
	r.boundNoiseScales()
	for _, s := range statements {
		if s.subject.startOf != "" {
			continue
		}
		if n := r.known[s.subject.text]; s.kind == "=" && n == nil {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%v: %v is defined, but no equation uses it; check its spelling",
				s.subject.Place, s.subject))
		} else if s.kind == "=" && n.Op == Number {
			r.Constants = append(r.Constants, Constant{s.subject.text, n.Value})
		}
	}
	return r.Model, nil
}

// phase orders the statements so that each finds what it needs.
func (s statement) phase() int {
	const ofStarts = 3
	if s.givesStart() {
		return ofStarts
	}
	return map[string]int{
		"=": 0, observeKind: 0, "'": 1, noiseKind: 2, errorKind: 2, "<": 4, ">": 4, "~": 5, perConditionKind: 6, perParticleKind: 7,
	}[s.kind]
}

type resolver struct {
	*Model
	columns      []string // the variables that the text names
	inputs       []string
	perParticles []string
	signed       bool
	defined      map[string]statement
	known        map[string]*Node // nil for a definition that is being resolved
}

// takeInputs keeps those that the text does not make its own, by a definition, a bound or the like.
func (r *resolver) takeInputs(statements []statement, inputs []string) {
	for _, name := range inputs {
		i := slices.IndexFunc(statements, func(s statement) bool { return s.subject.text == name })
		if i < 0 {
			r.inputs = append(r.inputs, name)
			continue
		}
		r.Warnings = append(r.Warnings, fmt.Sprintf("%v: %q is a known input of the data, but this line takes its name for something else; "+
			"remove the line to use the data's values", statements[i].subject.Place, name))
	}
}

func (r *resolver) apply(s statement) {
	who := s.subject
	j := slices.Index(r.columns, who.text)
	switch _, again := r.defined[who.text]; {
	case s.kind == hiddenKind:
	case s.givesStart():
		r.setStart(s)
	case s.kind == noiseKind:
		r.setNoise(s)
	case s.kind == observeKind:
		r.observe(s)
	case s.kind == errorKind:
		r.setError(s)
	case s.kind == "'" && r.Rates[r.variable(who.Place, who.text)] != nil:
		who.failf("%v already has an equation; keep one", who)
	case s.kind == "'":
		r.refuseObserved(who.Place, who.text, "rate")
		rate := r.resolve(s.value) // which may add variables
		r.Rates[j] = rate
	case j >= 0:
		who.failf("%v is a feature or a hidden variable, and takes no value or bound; for its rate, write: d %s/dt = …", who, Quote(who.text))
	case who.text == "t":
		who.failf("t is the time; choose another name")
	case s.kind == "=" && again:
		who.failf("%v is already defined; keep one definition", who)
	case s.kind == "=":
		r.defined[who.text] = s
	case s.kind == perParticleKind:
		r.settleVarying(who)
	case s.kind == perConditionKind:
		r.vary(who)
	default:
		r.constrain(s)
	}
}

// constrain applies a bound or a start. A fixed value must keep its bounds too.
func (r *resolver) constrain(s statement) {
	who, n := s.subject, r.known[s.subject.text]
	if n == nil {
		who.failf("no equation uses %v; check its spelling, or remove this line", who)
	}
	value := r.resolve(s.value)
	switch {
	case value.Op != Number:
		s.value.failf("a bound or a start must be a number")
	case n.Op == Number && (s.kind == "~" || (s.kind == ">" && n.Value < value.Value) || (s.kind == "<" && n.Value > value.Value)):
		who.failf("%v is fixed at %g, which contradicts this line; remove one of the two", who, n.Value)
	case n.Op == Number:
		return
	case n.Op != Parameter || r.Parameters[n.Index].Name != who.text:
		who.failf("%v is defined by an expression; bound or start the parameters in it", who)
	}
	u := &r.Parameters[n.Index]
	switch s.kind {
	case ">":
		u.Low = max(u.Low, value.Value)
	case "<":
		u.High = min(u.High, value.Value)
	default:
		u.Start = value.Value
	}
	if u.Low >= u.High || u.Start <= u.Low || u.Start >= u.High {
		who.failf("%v must lie strictly between %g and %g, and so must its start; widen the bounds or move the start", who, u.Low, u.High)
	}
}

// resolve returns the node with its names replaced, and with what is constant worked out.
func (r *resolver) resolve(n *Node) *Node {
	switch n.Op {
	case Number:
		return n
	case unresolved:
		return r.lookUp(n)
	}
	out := &Node{Place: n.Place, Op: n.Op}
	for _, arg := range n.Args {
		out.Args = append(out.Args, r.resolve(arg))
	}
	a, b := out.Args[0], out.Args[len(out.Args)-1]
	if a.Op == Number && b.Op == Number {
		out = &Node{Place: n.Place, Op: Number, Value: functions[n.Op].number(a.Value, b.Value)}
	}
	if !(math.Abs(out.Value) < math.Inf(1)) || (n.Op == Divide && b.Op == Number && b.Value == 0) {
		n.failf("this has no finite value; correct it")
	}
	if out.Op == Step && a.has(func(n *Node) bool { return n.Op == Column && n.Index < len(r.columns) }) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%v: this step jumps with the state, so the integrator cannot stop at its edge, and "+
			"a parameter in it cannot be fitted; for a threshold, write a steep sigmoid", n.Place))
	}
	return out
}

func (r *resolver) newParameter(name string, start float64) *Node {
	r.Parameters = append(r.Parameters, Unknown{Name: name, Low: math.Inf(-1), High: math.Inf(1), Start: start})
	return &Node{Op: Parameter, Index: len(r.Parameters) - 1}
}

// vary gives a parameter a value for each condition.
func (r *resolver) vary(who token) {
	switch n := r.known[who.text]; {
	case n == nil:
		who.failf("no equation has a parameter %v; check its spelling, or remove this line", who)
	case n.Op != Parameter || (r.Parameters[n.Index].Name != who.text && who.startOf == ""):
		who.failf("%v is not fitted, so it cannot differ between conditions; write ~ in place of = for a start, or name the parameters in it", who)
	default:
		r.Parameters[n.Index].PerCondition = true
	}
}

// lookUp returns what a name stands for in an expression.
func (r *resolver) lookUp(n *Node) *Node {
	found := r.shared(n)
	if slices.Contains(r.perParticles, n.name) && !slices.Contains(r.columns, n.name) {
		return r.perParticle(n.Place, n.name, found)
	}
	return found
}

// shared is lookUp, but gives the median of a value that is per particle.
func (r *resolver) shared(n *Node) (found *Node) {
	if found, ok := r.known[n.name]; ok && found == nil {
		n.failf("%q is defined in terms of itself; break the circle", n.name)
	} else if ok {
		return found
	}
	definition, defined := r.defined[n.name]
	switch j := slices.Index(r.columns, n.name); {
	case j >= 0 && !defined:
		found = &Node{Op: Column, Index: j}
	case defined:
		r.known[n.name] = nil
		found = r.resolve(definition.value)
	case n.name == "t":
		found = &Node{Op: Time}
	case slices.Contains(r.inputs, n.name):
		found, r.Inputs = &Node{Op: Input, name: n.name}, append(r.Inputs, n.name)
	case n.name == "pi" || n.name == "π":
		found = &Node{Op: Number, Value: math.Pi}
	case len(r.Parameters) == mostParameters:
		n.failf("there are more than %d parameters; fit a smaller system", mostParameters)
	default:
		found = r.newParameter(n.name, math.NaN())
		if near := spelling.Near(n.name, r.columns); near != "" {
			r.Warnings = append(r.Warnings,
				fmt.Sprintf("%v: %q is fitted as a parameter, but is nearly the feature %q; correct it, or rename the parameter",
					n.Place, n.name, near))
		} else if near := spelling.Near(n.name, r.inputs); near != "" {
			r.Warnings = append(r.Warnings,
				fmt.Sprintf("%v: %q is fitted as a parameter, but is nearly the input %q; correct it, or rename the parameter", n.Place, n.name, near))
		} else if strings.EqualFold(n.name, "time") {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%v: %q is fitted as a parameter; write t for the time", n.Place, n.name))
		}
	}
	r.known[n.name] = found
	return found
}
