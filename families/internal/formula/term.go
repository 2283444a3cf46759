package formula

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Term is one expression in the features and known inputs, as a model with a single rate. Its parameters are its own.
type Term struct {
	*Model
	columns []string
}

// ReadTerms parses expressions with commas or line ends between them.
func ReadTerms(text string, columns []string, inputs ...string) (terms []Term, err error) {
	lines := split(text)
	defer catch(lines, &err)
	for p := range parsers(lines) {
		for p.peek().kind != end {
			first, r := p.peek(), resolver{Model: &Model{}, columns: columns, inputs: inputs, known: map[string]*Node{}}
			r.Rates = []*Node{r.resolve(p.sum())}
			if t, ok := p.accept(","); !ok && t.kind != end {
				t.failf("an operator or a comma is missing before %v", t)
			}
			term := Term{r.Model, columns}
			if columns != nil {
				term.check(first.Place, inputs)
			}
			terms = append(terms, term)
		}
	}
	if terms == nil {
		return nil, errors.New("there is no term; list some, as in: 1, x, x*y, sin(x)")
	}
	return terms, nil
}

// check refuses a parameter that would only repeat the term's coefficient. It is most often a feature's name, misspelt.
func (t Term) check(at Place, inputs []string) {
	known := fmt.Sprintf("the features are %.200s", strings.Join(t.columns, ", "))
	if len(inputs) > 0 {
		known += fmt.Sprintf(", and the known inputs are %.200s", strings.Join(inputs, ", "))
	}
	for _, factor := range t.Rates[0].factors() {
		if factor.onlyFitted() {
			at.failf("%q is not a feature, and a term gets its coefficient by itself; %s", t.Parameters[factor.firstLeaf(Parameter).Index].Name, known)
		}
		if factor.Op == Divide && factor.Args[1].onlyFitted() { // as in x*dose/(K + dose), if the dose is not known
			t.Warnings = append(t.Warnings, fmt.Sprintf("%v: every name in %s is fitted, so it only repeats the term's coefficient; %s",
				at, t.spell(factor.Args[1], t.names(), sumLevel), known))
		}
	}
	if n := t.Rates[0]; n.Op == Number && n.Value == 0 {
		at.failf("this term is zero; remove it")
	}
}

// onlyFitted reports an expression that has parameters, and no variable.
func (n *Node) onlyFitted() bool {
	return n.firstLeaf(Parameter) != nil && n.firstLeaf(Column) == nil && n.firstLeaf(Time) == nil && n.firstLeaf(Input) == nil
}

// Saturates reports whether each parameter is in a denominator of sums, products and powers, as are K and n in u^n/(K^n + u^n).
// While they and the variables are positive, such a denominator is never zero.
func (t Term) Saturates() bool {
	below := map[int]bool{}
	var visit func(n *Node, within bool)
	visit = func(n *Node, within bool) {
		if n.Op == Parameter && within {
			below[n.Index] = true
		}
		for i, arg := range n.Args {
			if slices.Contains([]Op{Add, Multiply, Divide, Power}, n.Op) {
				visit(arg, within || (n.Op == Divide && i == 1))
			} else if !within && (n.Op == Subtract || n.Op == Negate) {
				visit(arg, false)
			}
		}
	}
	visit(t.Rates[0], false)
	return len(below) == len(t.Parameters)
}

func (n *Node) factors() []*Node {
	if n.Op != Multiply {
		return []*Node{n}
	}
	return append(n.Args[0].factors(), n.Args[1].factors()...)
}

func (n *Node) firstLeaf(op Op) *Node {
	if n.Op == op {
		return n
	}
	for _, arg := range n.Args {
		if leaf := arg.firstLeaf(op); leaf != nil {
			return leaf
		}
	}
	return nil
}

// String returns the term in one standard spelling, which can follow "2*". A monomial has its columns in their order, as in x^2*y.
func (t Term) String() string { return t.With(t.names()) }

// names spells the parameters.
func (t Term) names() (names []string) {
	for _, p := range t.Parameters {
		names = append(names, Quote(p.Name))
	}
	return names
}

// With is String with other words for the parameters.
func (t Term) With(words []string) string {
	if m := t.monomial(); m != nil {
		return m.String()
	}
	return t.spell(t.Rates[0], words, productLevel)
}

// How tightly an expression binds. A sign counts as a sum, so that it never follows an operator.
const (
	sumLevel = iota
	productLevel
	powerLevel
	atomLevel
)

// spell puts brackets around an expression that binds less tightly than its place needs.
func (t Term) spell(n *Node, words []string, need int) (text string) {
	level := atomLevel
	arg := func(i, need int) string { return t.spell(n.Args[i], words, need) }
	switch n.Op {
	case Number:
		text = strconv.FormatFloat(n.Value, 'g', -1, 64)
	case Column:
		text = Quote(t.columns[n.Index])
	case Time:
		text = "t"
	case Input:
		text = Quote(n.name)
	case Parameter:
		text = words[n.Index]
	case Negate:
		text = "-" + arg(0, powerLevel)
	case Add, Subtract:
		text, level = arg(0, sumLevel)+" "+string(n.Op)+" "+arg(1, productLevel), sumLevel
	case Multiply, Divide:
		left := arg(0, sumLevel) // a product may begin with a sign
		if n.Args[0].Op == Add || n.Args[0].Op == Subtract {
			left = "(" + left + ")"
		}
		text, level = left+string(n.Op)+arg(1, powerLevel), productLevel
	case Power:
		text, level = arg(0, atomLevel)+"^"+arg(1, atomLevel), powerLevel
	default:
		args := make([]string, len(n.Args))
		for i := range args {
			args[i] = arg(i, sumLevel)
		}
		text = string(n.Op) + "(" + strings.Join(args, ", ") + ")"
	}
	if level < need || (text[0] == '-' && need > sumLevel) {
		return "(" + text + ")"
	}
	return text
}

// Extend returns equations with more text at the end of each column's rate, before any comment.
func Extend(text string, columns, more []string) (_ string, err error) {
	lines := split(text)
	defer catch(lines, &err)
	for _, s := range parse(lines) {
		if j := slices.Index(columns, s.subject.text); s.kind == "'" && j >= 0 {
			line := lines[s.subject.Line-1]
			words := tokens(line, Place{s.subject.Line, 1})
			rate := strings.TrimRight(string([]rune(line)[:words[len(words)-1].Column-1]), " \t\u00a0")
			lines[s.subject.Line-1] = rate + more[j] + line[len(rate):]
		}
	}
	return strings.Join(lines, "\n"), nil
}
