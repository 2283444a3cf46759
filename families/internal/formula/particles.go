package formula

import (
	"math"
	"slices"
)

// A value that is per particle is its median, changed by its spread times a standard normal score: median·exp(sd·z), or median + sd·z.
// The model gains two hidden variables for it, which are constant along a path: the value itself, and z.

// The operators that take a median, and a spread times a score.
const (
	logNormal Op = "times exp of"
	normal    Op = "plus normal"
)

// SpreadName returns how the spread of a value that is per particle is written.
func SpreadName(name string) string { return "sd(" + name + ")" }

// Varying is a value that is per particle.
type Varying struct {
	Name      string
	LogNormal bool
	Assumed   bool // the text does not say whether it is positive
	node      *Node
}

// States returns the number of variables that the text names. Those of the Varying come after them.
func (m *Model) States() int { return len(m.Variables) - 2*len(m.Varying) }

// perParticle returns a particle's own value, given the median.
func (r *resolver) perParticle(at Place, name string, median *Node) *Node {
	if i := slices.IndexFunc(r.Varying, func(v Varying) bool { return v.Name == name }); i >= 0 {
		return r.Varying[i].node
	}
	spread := r.lookUp(&Node{Place: at, name: SpreadName(name)})
	if spread.Op == Parameter {
		r.Parameters[spread.Index].Low = 0
	} else if spread.Op == Number && spread.Value < 0 {
		at.failf("%s is negative; give zero or more", SpreadName(name))
	}
	score := &Node{Op: Column, Index: len(r.Variables) + 1}
	own := &Node{Place: at, Op: logNormal, Args: []*Node{median, {Op: Multiply, Args: []*Node{spread, score}}}}
	r.Varying = append(r.Varying, Varying{Name: name, node: own})
	r.Variables, r.Hidden = append(slices.Clip(r.Variables), name, "z("+name+")"), r.Hidden+2
	r.Rates, r.Noises, r.Functions = append(r.Rates, zero(), zero()), append(r.Noises, zero(), zero()), append(r.Functions, own, nil)
	r.Starts = append(r.Starts, Start{Node: own}, Start{Node: score})
	return own
}

// settleVarying chooses the distribution of a value, once its bounds and its start are known. One of unknown sign counts as positive,
// unless the options say otherwise.
func (r *resolver) settleVarying(who token) {
	i := slices.IndexFunc(r.Varying, func(v Varying) bool { return v.Name == who.text })
	if j := slices.Index(r.columns, who.startOf); i < 0 && j >= 0 && j < r.Seen() {
		who.failf("%q is measured, so the first snapshot already shows how its particles differ; remove this line", who.startOf)
	} else if i < 0 {
		who.failf("no equation has a parameter %v; check its spelling, or remove this line", who)
	}
	v := &r.Varying[i]
	median := v.node.Args[0]
	switch v.LogNormal, v.Assumed = !r.signed, true; median.Op {
	case Number:
		v.LogNormal, v.Assumed = median.Value > 0, false
	case Parameter:
		u := &r.Parameters[median.Index]
		if !math.IsInf(u.Low, -1) || u.High <= 0 || u.Start <= 0 {
			v.LogNormal, v.Assumed = u.Low >= 0, false
		} else if v.LogNormal {
			u.Low = 0
		}
	}
	if !v.LogNormal {
		v.node.Op = normal
	}
}

// median returns that of a value that is per particle, and any other node itself.
func (n *Node) median() *Node {
	if n != nil && (n.Op == logNormal || n.Op == normal) {
		return n.Args[0]
	}
	return n
}
