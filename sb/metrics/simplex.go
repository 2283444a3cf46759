package metrics

import (
	"cmp"
	"context"
	"math"

	"github.com/sbirr/sbirr/internal/num/vec"
)

// node is a source, a sink or the root in the spanning tree of the network simplex method. Arcs run from
// sources to sinks or the root, and from the root to sinks, so a node's kind gives the direction of its arc.
type node struct {
	parent, depth         int
	child, before, behind int // its first child, and its siblings; −1 for none
	flow                  int // on the arc to its parent
}

// network carries m units from each of n sources, and n units to each of m sinks. Whole numbers keep it exact.
type network struct {
	n, m      int
	cost      []float64
	nodes     []node    // the sources, the sinks, then the root
	potential []float64 // an arc of the tree has cost = potential[sink] − potential[source]
	reduced   []float64
	row       int // where the search for an arc goes on
}

// transport returns the cheapest plan for carrying n equal masses onto m, and its cost.
func transport(ctx context.Context, cost []float64, n, m int) (plan []Flow, total float64, err error) {
	largest := cmp.Or(vec.Max(cost), 1)
	t := newNetwork(cost, n, m, largest)
	for pivots := 0; ; pivots++ {
		source, sink, gain := t.enter(1e-13 * largest)
		if source < 0 {
			break
		}
		t.pivot(source, sink, gain)
		if pivots%1024 == 0 && ctx.Err() != nil {
			return nil, 0, ctx.Err()
		}
	}
	for v, at := range t.nodes[:n+m] {
		if at.parent < n+m && at.flow > 0 {
			f := Flow{From: min(v, at.parent), To: max(v, at.parent) - n, Mass: float64(at.flow) / float64(n*m)}
			plan, total = append(plan, f), total+f.Mass*cost[f.From*m+f.To]
		}
	}
	return plan, total, nil
}

// newNetwork starts with all mass going through the root, at a cost that no plan would pay.
func newNetwork(cost []float64, n, m int, largest float64) *network {
	t := &network{n: n, m: m, cost: cost, nodes: make([]node, n+m+1), potential: make([]float64, n+m+1), reduced: make([]float64, m)}
	t.nodes[n+m] = node{parent: -1, child: -1, before: -1, behind: -1}
	for v := range n + m {
		t.nodes[v], t.potential[v] = node{depth: 1, child: -1, flow: n}, largest
		if v < n {
			t.nodes[v].flow, t.potential[v] = m, -largest
		}
		t.attach(v, n+m)
	}
	return t
}

// enter returns the arc with the most negative reduced cost in the next block of rows that has one below −slack.
func (t *network) enter(slack float64) (source, sink int, reduced float64) {
	source, reduced = -1, -slack
	block := 1 + int(4*math.Sqrt(float64(t.n)/float64(t.m)))
	for seen := 0; seen < t.n && (source < 0 || seen%block != 0); seen++ {
		t.row = (t.row + 1) % t.n
		vec.Sub.Apply(t.reduced, t.cost[t.row*t.m:], t.potential[t.n:])
		if least := vec.Min(t.reduced); least+t.potential[t.row] < reduced {
			source, sink, reduced = t.row, 0, least+t.potential[t.row]
			for t.reduced[sink] != least {
				sink++
			}
		}
	}
	return source, t.n + sink, reduced
}

// pivot sends as much as it can round the cycle that the arc closes, and drops an arc that runs dry: the last
// on the cycle from its apex, which keeps the tree strongly feasible and so rules out cycling (Cunningham, 1976).
func (t *network) pivot(source, sink int, reduced float64) {
	nodes := t.nodes
	leaving, amount, onSinkSide := -1, math.MaxInt, false
	u, v := source, sink
	for u != v {
		if nodes[u].depth >= nodes[v].depth {
			if u < t.n && nodes[u].flow < amount {
				leaving, amount, onSinkSide = u, nodes[u].flow, false
			}
			u = nodes[u].parent
		} else {
			if v >= t.n && nodes[v].flow <= amount {
				leaving, amount, onSinkSide = v, nodes[v].flow, true
			}
			v = nodes[v].parent
		}
	}
	t.push(source, u, -amount)
	t.push(sink, u, amount)

	top, anchor, shift := source, sink, -reduced
	if onSinkSide {
		top, anchor, shift = sink, source, reduced
	}
	// The subtree under the leaving arc now hangs from the new one, so the arcs between the two turn over.
	for at, parent, flow := top, anchor, amount; parent != leaving; {
		up, old := nodes[at].parent, nodes[at].flow
		t.detach(at)
		t.attach(at, parent)
		nodes[at].flow = flow
		at, parent, flow = up, at, old
	}
	for at := top; ; {
		nodes[at].depth = nodes[nodes[at].parent].depth + 1
		t.potential[at] += shift
		if nodes[at].child >= 0 {
			at = nodes[at].child
			continue
		}
		for at != top && nodes[at].behind < 0 {
			at = nodes[at].parent
		}
		if at == top {
			return
		}
		at = nodes[at].behind
	}
}

// push sends an amount up the tree from a node to the apex.
func (t *network) push(from, apex, amount int) {
	for v := from; v != apex; v = t.nodes[v].parent {
		if v < t.n {
			t.nodes[v].flow += amount
		} else {
			t.nodes[v].flow -= amount
		}
	}
}

func (t *network) attach(v, parent int) {
	first := t.nodes[parent].child
	t.nodes[v].parent, t.nodes[v].before, t.nodes[v].behind = parent, -1, first
	if first >= 0 {
		t.nodes[first].before = v
	}
	t.nodes[parent].child = v
}

func (t *network) detach(v int) {
	at := t.nodes[v]
	if at.before >= 0 {
		t.nodes[at.before].behind = at.behind
	} else {
		t.nodes[at.parent].child = at.behind
	}
	if at.behind >= 0 {
		t.nodes[at.behind].before = at.before
	}
}
