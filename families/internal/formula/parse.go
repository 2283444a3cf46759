package formula

import (
	"iter"
	"maps"
	"slices"
	"strings"
)

// Op is what a node computes: a leaf's kind, an operator or a function's name.
type Op string

// The leaves and operators.
const (
	Number    Op = "number"
	Column    Op = "column"
	Time      Op = "time"
	Input     Op = "input"
	Parameter Op = "parameter"
	Add       Op = "+"
	Subtract  Op = "-"
	Multiply  Op = "*"
	Divide    Op = "/"
	Power     Op = "^"
	Negate    Op = "negate"
	Step      Op = "step" // 1 where its argument is positive, and else 0

	unresolved Op = "name"
)

// Node is an expression. Those of a Model share their named parts.
type Node struct {
	Place
	Op    Op
	Args  []*Node
	Value float64 // of a Number
	Index int     // of a Column or a Parameter
	name  string  // of an Input, or of what is not resolved yet
}

const (
	mostDepth  = 100
	mostTokens = 20_000
)

// statement is one line: a rate, a definition, a start, a bound, or one of the kinds below.
type statement struct {
	kind    string // "'", "=", "~", ">" or "<", or one of those
	subject token
	value   *Node
}

// The kinds of statement that are words.
const (
	hiddenKind       = "hidden"
	noiseKind        = "noise"
	observeKind      = "observe"
	errorKind        = "error"
	perConditionKind = "per condition"
	perParticleKind  = "per particle"
)

type parser struct {
	tokens []token
	depth  int
}

func (p *parser) peek() token { return p.tokens[0] }

func (p *parser) take() token {
	t := p.tokens[0]
	if t.kind != end {
		p.tokens = p.tokens[1:]
	}
	return t
}

func (p *parser) accept(symbols ...string) (t token, ok bool) {
	t = p.peek()
	if t.kind == symbol && slices.Contains(symbols, t.text) {
		return p.take(), true
	}
	return t, false
}

// parsers yields one for each line that is not empty.
func parsers(lines []string) iter.Seq[*parser] {
	return func(yield func(*parser) bool) {
		count := 0
		for i, line := range lines {
			p := &parser{tokens: tokens(line, Place{i + 1, 1})}
			count += len(p.tokens) - 1
			if count > mostTokens {
				p.peek().failf("the equations have more than %d words and signs; fit a smaller system", mostTokens)
			}
			if p.peek().kind != end && !yield(p) {
				return
			}
		}
	}
}

// parse returns the statements of all lines.
func parse(lines []string) (all []statement) {
	for p := range parsers(lines) {
		all = append(all, p.statements()...)
		if t := p.peek(); t.kind == name || t.kind == number || t.text == "(" {
			t.failf("an operator is missing before %v; write a product with *", t)
		} else if t.kind != end {
			t.failf("%v is out of place; check the brackets, and write one statement on a line", t)
		}
	}
	return all
}

const forms = `write "d x/dt = …", "name = …", "name ~ start", "name > bound", "hidden x", "x(0) = …", "noise x = …", ` +
	`"observe y = …", "error y = …", "name per condition" or "name per particle"`

func (p *parser) statements() []statement {
	if subject, ok := p.rate(); ok {
		return []statement{{"'", subject, p.sum()}}
	}
	if p.acceptWords(hiddenKind, "") {
		return each(p.subjects(), statement{kind: hiddenKind})
	}
	for _, kind := range []string{noiseKind, observeKind, errorKind} {
		if p.acceptWords(kind, "") {
			subjects := p.subjects()
			if sign, ok := p.accept("="); !ok {
				sign.failf(`an equals sign is missing before %v; write "%s x = …"`, sign, kind)
			}
			return each(subjects, statement{kind: kind, value: p.sum()})
		}
	}
	opposite := map[string]string{"<": ">", ">": "<"}
	var before statement
	if p.peek().kind != name { // as in 0 < a < 1
		before.value = p.sum()
		sign, ok := p.accept("<", ">")
		if !ok {
			sign.failf("this is not a statement; %s", forms)
		}
		before.kind = opposite[sign.text]
	}
	subjects := p.subjects()
	var parts []statement
	if before.value != nil {
		parts = append(parts, before)
	}
	for sign, ok := p.accept("=", "~", "<", ">"); ok; sign, ok = p.accept("~") {
		parts = append(parts, statement{kind: sign.text, value: p.sum()})
	}
	for _, kind := range []string{perConditionKind, perParticleKind} {
		if word, next, _ := strings.Cut(kind, " "); p.acceptWords(word, next) {
			p.take()
			parts = append(parts, statement{kind: kind})
		}
	}
	if parts == nil {
		p.peek().failf("%v cannot follow %v here; %s", p.peek(), subjects[len(subjects)-1], forms)
	}
	return each(subjects, parts...)
}

// acceptWords takes a word if another follows it: the given one or, for "", any name. That second word is left.
func (p *parser) acceptWords(word, next string) bool {
	ok := len(p.tokens) > 2 && p.tokens[0].kind == name && strings.EqualFold(p.tokens[0].text, word) &&
		p.tokens[1].kind == name && (strings.EqualFold(p.tokens[1].text, next) || (next == "" && p.tokens[1].text != "per"))
	if ok {
		p.take()
	}
	return ok
}

// subjects takes names with commas between them.
func (p *parser) subjects() (all []token) {
	for more := true; more; _, more = p.accept(",") {
		all = append(all, p.subject(true))
	}
	return all
}

// subject takes a name, or that of a variable's first value, as in p(0). If asked, it also takes that of a spread, as in sd(p(0)).
func (p *parser) subject(orSpread bool) token {
	subject := p.take()
	if subject.kind != name {
		subject.failf("a name is missing before %v; %s", subject, forms)
	}
	open, ok := p.accept("(")
	switch {
	case !ok:
		return subject
	case orSpread && subject.text == "sd" && p.peek().kind == name:
		subject.text = SpreadName(p.subject(false).text)
	default:
		if zero := p.take(); zero.kind != number || zero.value != 0 {
			zero.failf("only the first value of a variable can be given; write %s(0), which is at the first snapshot", Quote(subject.text))
		}
		subject.startOf, subject.text = subject.text, StartName(subject.text)
	}
	p.close(open)
	return subject
}

// each says the parts of every subject.
func each(subjects []token, parts ...statement) (all []statement) {
	for _, subject := range subjects {
		for _, part := range parts {
			all = append(all, statement{part.kind, subject, part.value})
		}
	}
	return all
}

// rate takes the left side of an equation: x', dx/dt, d x/dt, d(x)/dt or d/dt x, and the equals sign.
func (p *parser) rate() (subject token, ok bool) {
	for _, form := range []string{"X ' =", "d X / dt =", "d ( X ) / dt =", "d / dt X =", "d / dt ( X ) =", "dX / dt ="} {
		words := strings.Fields(form)
		ok = len(p.tokens) > len(words)
		for i := 0; ok && i < len(words); i++ {
			switch t := p.tokens[i]; words[i] {
			case "X":
				subject, ok = t, t.kind == name
			case "dX":
				subject = t
				subject.text, ok = strings.CutPrefix(t.text, "d")
				subject.Column++
			default:
				ok = t.text == words[i]
			}
		}
		if ok {
			p.tokens = p.tokens[len(words):]
			return subject, true
		}
	}
	return subject, false
}

func (p *parser) sum() *Node {
	return p.chain(func() *Node { return p.chain(p.signed, "*", "/") }, "+", "-")
}

func (p *parser) chain(operand func() *Node, signs ...string) *Node {
	left := operand()
	for sign, ok := p.accept(signs...); ok; sign, ok = p.accept(signs...) {
		left = &Node{Place: sign.Place, Op: Op(sign.text), Args: []*Node{left, operand()}}
	}
	return left
}

// signed reads a power with its sign: −x^2 is −(x^2), and a^b^c is a^(b^c).
func (p *parser) signed() *Node {
	p.depth++
	if p.depth > mostDepth {
		p.peek().failf("the expression nests more than %d deep; give its parts names", mostDepth)
	}
	defer func() { p.depth-- }()
	if sign, ok := p.accept("-", "+"); ok && sign.text == "-" {
		return &Node{Place: sign.Place, Op: Negate, Args: []*Node{p.signed()}}
	} else if ok {
		return p.signed()
	}
	base := p.atom()
	if sign, ok := p.accept("^"); ok {
		return &Node{Place: sign.Place, Op: Power, Args: []*Node{base, p.signed()}}
	}
	return base
}

func (p *parser) atom() *Node {
	if open, ok := p.accept("("); ok {
		inner := p.sum()
		p.close(open)
		return inner
	}
	t := p.take()
	if t.kind == number {
		return &Node{Place: t.Place, Op: Number, Value: t.value}
	} else if t.kind != name {
		t.failf("a number, a name or a bracket is missing before %v", t)
	}
	open, ok := p.accept("(")
	if !ok {
		return &Node{Place: t.Place, Op: unresolved, name: t.text}
	}
	call := &Node{Place: t.Place, Op: Op(strings.ToLower(t.text))}
	f, ok := functions[call.Op]
	if !ok {
		t.failf("no function is named %v; write a product with *, or choose among %s", t, strings.Join(functionNames(), ", "))
	}
	for more := true; more; _, more = p.accept(",") {
		call.Args = append(call.Args, p.sum())
	}
	p.close(open)
	if len(call.Args) != f.arity {
		t.failf("%s takes %s", call.Op, []string{"", "one argument", "two arguments"}[f.arity])
	}
	if call.Op == "pow" {
		call.Op = Power
	}
	return call
}

func (p *parser) close(open token) {
	if t, ok := p.accept(")"); !ok && t.kind == end {
		open.failf("this bracket is never closed")
	} else if !ok {
		t.failf("an operator or a closing bracket is missing before %v", t)
	}
}

func functionNames() (names []string) {
	for _, op := range slices.Sorted(maps.Keys(functions)) {
		if isBare.MatchString(string(op)) && op != Negate {
			names = append(names, string(op))
		}
	}
	return names
}
