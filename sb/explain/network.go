package explain

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/tuned"
	"github.com/sbirr/sbirr/sb"
)

// EdgeCaution is to be said wherever the edges of a gene network are shown.
const EdgeCaution = "On real cells, published methods find edges only a little above chance (a trial of this kind of model had an AUROC of 0.6 " +
	"on one real set), so treat the edges as hypotheses to test."

// Edge says that one variable drives another, or itself.
type Edge struct {
	Source string `json:"source"`
	Target string `json:"target"`
	Sign   int    `json:"sign"` // 1 for activation, and −1 for repression
	// Strength is positive, and has no units.
	Strength float64 `json:"strength"`
	// Stability, Stable and Covaries are those of a families.Edge.
	Stability float64 `json:"stability"`
	Stable    bool    `json:"stable"`
	Covaries  bool    `json:"covaries"`
	// Influence is its entry in the table of that name.
	Influence float64 `json:"influence"`
}

// Interaction returns "activates" or "represses".
func (e Edge) Interaction() string {
	if e.Sign < 0 {
		return "represses"
	}
	return "activates"
}

// Verdict says in a word or two how far an edge of a regulatory family holds.
func (e Edge) Verdict() string {
	switch {
	case e.Stable:
		return "stable"
	case !e.Covaries && e.Stability >= tuned.StableShare:
		return "timing only"
	}
	return "unstable"
}

// Network is who drives whom, as a directed graph.
type Network struct {
	Names []string
	// Edges has the stable ones first, and then the others, each from the strongest.
	Edges []Edge
	// Regulatory marks the network of that family. The edges of any other are its Links: all are Stable, and none has a Stability.
	Regulatory bool
}

// IsNetwork reports a model of the regulatory family. Its explanation is its edges, which the fit has already tested.
func IsNetwork(m *sb.Model) bool { return families.IsRegulatory(m.Family) }

// NetworkOf returns that of a regulatory family, with all its genes, and nil for any other. For those, see FindNetwork.
func NetworkOf(m *sb.Model) *Network {
	edges, ok := families.EdgesOf(m.Family, m.Params)
	if !ok {
		return nil
	}
	n := &Network{Names: m.Data.Names(), Edges: make([]Edge, 0, len(edges)), Regulatory: true}
	for _, stable := range []bool{true, false} {
		for _, e := range edges {
			if e.Stable == stable {
				n.Edges = append(n.Edges, Edge{e.Source, e.Target, signOf(e.Strength), math.Abs(e.Strength), e.Stability, e.Stable, e.Covaries, e.Strength})
			}
		}
	}
	return n
}

func signOf(v float64) int { return cmp.Compare(v, 0) }

// FindNetwork returns the Network of a model's Explanation, without seeking its fixed points or a cycle.
func FindNetwork(ctx context.Context, m *sb.Model, opts Options) (*Network, error) {
	if IsNetwork(m) {
		e, err := explainNetwork(m, opts)
		if err != nil {
			return nil, err
		}
		return e.Network(), nil
	}
	l, err := NewLaw(m, opts)
	if err != nil {
		return nil, err
	}
	var e Explanation
	if e.Influence, e.Links, err = l.Influence(ctx, opts.Columns); err != nil {
		return nil, err
	}
	return e.Network(), nil
}

// Network returns the Edges of a regulatory family, or the Links of any other.
func (e *Explanation) Network() *Network {
	n := &Network{Names: e.Influence.Names, Edges: e.Edges, Regulatory: e.Edges != nil}
	for i := 0; i < len(e.Links) && !n.Regulatory; i++ {
		l := e.Links[i]
		n.Edges = append(n.Edges, Edge{Source: l.Source, Target: l.Target, Sign: signOf(l.Value), Strength: l.Strength, Stable: true, Influence: l.Value})
	}
	return n
}

// Split parts the edges between different variables into the stable ones and the others. A self-loop is never stable, and is in neither.
func (n *Network) Split() (stable, others []Edge) {
	for _, e := range n.Edges {
		switch {
		case e.Source != e.Target && e.Stable:
			stable = append(stable, e)
		case e.Source != e.Target:
			others = append(others, e)
		}
	}
	return stable, others
}

// Tally counts the edges of a regulatory family in a sentence.
func (n *Network) Tally() string {
	stable, others := n.Split()
	genes := counted(len(n.Names), "gene")
	switch {
	case len(stable)+len(others) == 0:
		return fmt.Sprintf("The network of %s has no edge between different genes.", genes)
	case len(stable) == 0:
		return fmt.Sprintf("The network of %s has no stable edge between different genes, and %d that cannot be relied on.", genes, len(others))
	case len(others) == 0:
		return fmt.Sprintf("The network of %s has %s between different genes.", genes, counted(len(stable), "stable edge"))
	}
	return fmt.Sprintf("The network of %s has %s between different genes, and %d more that cannot be relied on.",
		genes, counted(len(stable), "stable edge"), len(others))
}

func counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

// explainNetwork reads the edges among some genes off the fitted parameters. It evaluates no drift.
func explainNetwork(m *sb.Model, opts Options) (*Explanation, error) {
	if opts.Condition != "" && !slices.Contains(m.Data.Conditions(), opts.Condition) {
		return nil, errNoCondition(m, opts.Condition)
	}
	if len(opts.Set) > 0 {
		if _, err := m.ReferenceWith(opts.Condition, opts.Set); err != nil {
			return nil, err
		}
	}
	n := NetworkOf(m)
	e := &Explanation{Features: n.Names, FixedPoints: []FixedPoint{}, Links: []Link{}, Edges: []Edge{}, Influence: Influence{Names: n.Names}}
	if opts.Columns != nil {
		if err := checkColumns(opts.Columns, len(n.Names)); err != nil {
			return nil, err
		}
		e.Influence.Names = nil
		for _, j := range opts.Columns {
			e.Influence.Names = append(e.Influence.Names, n.Names[j])
		}
	}
	f, places := &e.Influence, map[string]int{}
	for i, name := range f.Names {
		places[name] = i
		f.Values, f.Uncertain = append(f.Values, make([]float64, len(f.Names))), append(f.Uncertain, make([]bool, len(f.Names)))
	}
	for _, edge := range n.Edges {
		i, hasTarget := places[edge.Target]
		j, hasSource := places[edge.Source]
		if !hasTarget || !hasSource {
			continue
		}
		e.Edges, f.Values[i][j], f.Uncertain[i][j] = append(e.Edges, edge), edge.Influence, !edge.Stable
		if i != j && edge.Stable {
			e.Links = append(e.Links, Link{
				Source: edge.Source, Target: edge.Target, Value: edge.Influence, Strength: edge.Strength, Agreement: 1, Stability: edge.Stability,
			})
		} else if i != j {
			e.LeftOut.Links++
		}
	}
	return e, nil
}
