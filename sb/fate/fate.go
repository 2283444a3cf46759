package fate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/wordlist"
	"github.com/sbirr/sbirr/sb"
)

// mostValues keeps a column of ids from being taken for a label.
const mostValues = 500

// Unlabelled is the value that stands for the observations that lack a label.
const Unlabelled = "unlabelled"

// Options say which fates to find. The zero value clusters the last snapshot.
type Options struct {
	// Label names the fates. Without one, they are the clusters of the Snapshots.
	Label string
	// Clusters, if not zero, is how many k-means is to make. Otherwise there is one for each mode of the density.
	Clusters int
	// Snapshots are those whose labels count, one of each condition that is wanted. Nil means the last ones or, for Ancestors, the first.
	Snapshots []int
	Ancestors bool
	// Terminal lists the values of the label that are fates although they end before those snapshots. Nil finds the states that
	// plainly do, and an empty list allows none.
	Terminal []string
}

// Table holds, for each observation, the probability that its trajectory has each value of a label at one snapshot.
type Table struct {
	Label    string   // ClusterLabel, if the values are clusters
	Values   []string // all that the label takes at any time, in alphabetical order; clusters are state1, state2, … from the largest
	Snapshot int      // the one whose labels count; with conditions, that of the first
	// Snapshots has such a one for each condition in the table.
	Snapshots []int
	// Probabilities has a matrix for each snapshot, with a row for each particle and a column for each value.
	// It is nil for the snapshots after Snapshot in a table of fates, and before it in a table of ancestors; and for
	// the conditions that the table leaves out.
	Probabilities []*mat.Dense
	// Markers says what sets each cluster apart, as in "high u, low v". It is nil for a label.
	Markers []string
	// Gradual says that no valley of density parts the clusters: they are the two ends of a cloud that is drawn out.
	Gradual bool
	// Terminal has the states that end before the Snapshots.
	Terminal []Terminal

	model *sb.Model
	data  *datasets.Data
	// kinds has the place of each particle among the Kinds. With clusters, it is nil for a snapshot without Probabilities.
	kinds [][]int
	// absorbed marks the particles of a snapshot that are in a terminal state, or is nil if none is.
	absorbed [][]bool
	// ancestors says that the labels are carried onward, and followed that they have been.
	ancestors, followed bool
}

// Fates returns the probability that each observation goes on to each value of the label. The snapshot is counted
// from 0, and is usually the last. The table covers that snapshot's condition.
func Fates(ctx context.Context, m *sb.Model, label string, snapshot int) (*Table, error) {
	return ByCondition(ctx, m, label, []int{snapshot}, false)
}

// Ancestors returns the probability that each observation descends from each value of the label. The snapshot is
// counted from 0, and is usually the first.
func Ancestors(ctx context.Context, m *sb.Model, label string, snapshot int) (*Table, error) {
	return ByCondition(ctx, m, label, []int{snapshot}, true)
}

// ByCondition is Fates, or Ancestors, for several conditions side by side. It takes one snapshot of each.
func ByCondition(ctx context.Context, m *sb.Model, label string, snapshots []int, ancestors bool) (*Table, error) {
	if len(snapshots) == 0 {
		return nil, errors.New("no snapshot is given whose labels count")
	}
	if _, err := valuesOf(m.Data, label); err != nil {
		return nil, err
	}
	return Find(ctx, m, Options{Label: label, Snapshots: snapshots, Ancestors: ancestors, Terminal: []string{}})
}

// Find returns a table of fates or of ancestors. Unlike Fates, it needs no label, and allows for states that end at a middle time.
func Find(ctx context.Context, m *sb.Model, opts Options) (*Table, error) {
	t, err := settle(ctx, m, opts)
	if err == nil {
		err = t.complete(ctx)
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// complete gives a settled table all its Probabilities and kinds.
func (t *Table) complete(ctx context.Context) error {
	t.markEnds()
	if err := t.followAll(ctx); err != nil {
		return err
	}
	for k, probabilities := range t.Probabilities {
		if probabilities != nil && t.Markers != nil {
			t.kinds[k] = likeliest(probabilities)
		}
	}
	return nil
}

// followAll finds the Probabilities of all other snapshots from those of the table's own.
func (t *Table) followAll(ctx context.Context) error {
	for _, k := range t.Snapshots {
		if err := t.follow(ctx, k); err != nil {
			return err
		}
	}
	for _, probabilities := range t.Probabilities {
		if probabilities != nil {
			clip(probabilities)
		}
	}
	t.followed = true
	return nil
}

// clip mends the probabilities that rounding has left just outside 0 to 1.
func clip(probabilities *mat.Dense) {
	values := cloud.Flat(probabilities)
	for i, p := range values {
		values[i] = max(0, min(p, 1))
	}
}

// States is the quick first half of Find: it settles what the fates are, and follows no trajectory. Only the table's Snapshots have
// Probabilities, which is enough for Reached and Classify.
func States(ctx context.Context, m *sb.Model, opts Options) (*Table, error) {
	t, err := settle(ctx, m, opts)
	if err == nil {
		t.markEnds()
	}
	return t, err
}

// settle returns a table that has its values and the kinds that decide them, and no Probabilities.
func settle(ctx context.Context, m *sb.Model, opts Options) (t *Table, err error) {
	count := len(m.Data.Snapshots)
	t = &Table{
		Label: opts.Label, model: m, data: m.Data, ancestors: opts.Ancestors,
		Probabilities: make([]*mat.Dense, count), kinds: make([][]int, count), absorbed: make([][]bool, count),
	}
	if t.Snapshots, err = opts.snapshots(m.Data); err != nil {
		return nil, err
	}
	switch t.Snapshot = t.Snapshots[0]; {
	case opts.Clusters < 0 || opts.Clusters > mostClusters || (opts.Clusters > 0 && opts.Label != ""):
		err = fmt.Errorf("%d clusters are asked for; ask for 1 to %d, and only without a label", opts.Clusters, mostClusters)
	case len(opts.Terminal) > 0 && (opts.Label == "" || opts.Ancestors):
		err = errors.New("terminal states are values of a label, and are for fates and not for ancestors; name a label, or leave them out")
	case opts.Label == "":
		err = t.cluster(ctx, opts)
	default:
		err = t.readLabel(ctx, opts)
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// markEnds gives the table's own Snapshots their Probabilities, which are 0 or 1.
func (t *Table) markEnds() {
	for _, k := range t.Snapshots {
		t.Probabilities[k] = indicators(t.kinds[k], len(t.Values))
	}
}

func (o Options) snapshots(data *datasets.Data) ([]int, error) {
	snapshots, seen := slices.Clone(o.Snapshots), map[string]bool{}
	for k := 0; k < len(data.Snapshots) && len(o.Snapshots) == 0; k++ {
		if data.HasNext(k) != data.HasNext(k-1) && data.HasNext(k) == o.Ancestors {
			snapshots = append(snapshots, k)
		}
	}
	for _, k := range snapshots {
		if k < 0 || k >= len(data.Snapshots) {
			return nil, fmt.Errorf("the snapshots are numbered 0 to %d, not %d", len(data.Snapshots)-1, k)
		}
		condition := data.Snapshots[k].Condition
		if seen[condition] {
			return nil, fmt.Errorf("two of the snapshots are of the condition %q; give one of each", condition)
		}
		seen[condition] = true
	}
	return snapshots, nil
}

func (t *Table) readLabel(ctx context.Context, opts Options) (err error) {
	if t.Values, err = valuesOf(t.data, t.Label); err != nil {
		return err
	}
	for k, s := range t.data.Snapshots {
		t.kinds[k] = make([]int, s.Len())
		for i, value := range wordlist.All(s.LabelList(t.Label)) {
			t.kinds[k][i], _ = slices.BinarySearch(t.Values, cmp.Or(value, Unlabelled))
		}
	}
	if opts.Ancestors {
		return nil
	}
	return t.markTerminal(ctx, opts.Terminal)
}

func indicators(kinds []int, count int) *mat.Dense {
	values := mat.NewDense(len(kinds), count, nil)
	for i, kind := range kinds {
		values.Set(i, kind, 1)
	}
	return values
}

// first returns the first snapshot of the condition that a snapshot belongs to.
func (t *Table) first(snapshot int) int {
	for t.data.HasNext(snapshot - 1) {
		snapshot--
	}
	return snapshot
}

// follow carries the labels of a snapshot back to the first of its condition, or on to the last. On the way back, a particle in a terminal
// state has that for its fate, wherever the bridge would take it.
func (t *Table) follow(ctx context.Context, from int) error {
	end := t.first(from)
	for t.ancestors && t.data.HasNext(end) {
		end++
	}
	for from != end {
		until := end
		for k := end; k < from; k++ {
			if t.absorbed[k] != nil {
				until = k
			}
		}
		means, err := t.model.Expect(ctx, from, t.Probabilities[from], until)
		if err != nil {
			return err
		}
		for k, mean := range means {
			t.Probabilities[k] = cmp.Or(t.Probabilities[k], mean)
		}
		for i, absorbed := range t.absorbed[until] {
			if row := t.Probabilities[until].RawRowView(i); absorbed {
				clear(row)
				row[t.kinds[until][i]] = 1
			}
		}
		from = until
	}
	return nil
}

func valuesOf(data *datasets.Data, label string) ([]string, error) {
	seen := map[string]bool{}
	for _, s := range data.Snapshots {
		if s.LabelList(label) == nil {
			return nil, fmt.Errorf("the snapshot at time %g has no label %q; choose one that every snapshot has, among %q",
				s.Time, label, data.LabelNames())
		}
		for _, value := range wordlist.All(s.LabelList(label)) {
			seen[cmp.Or(value, Unlabelled)] = true
		}
	}
	if len(seen) > mostValues {
		return nil, fmt.Errorf("the label %q has %d values, and fates are found for at most %d; choose one that names kinds, such as cell types",
			label, len(seen), mostValues)
	}
	return slices.Sorted(maps.Keys(seen)), nil
}

// HasConditions reports whether the data has any.
func (t *Table) HasConditions() bool { return t.data.Snapshots[0].Condition != "" }

// Title returns a value with its markers, if it has any, as in "state1 (high u, low v)".
func (t *Table) Title(column int) string {
	if column >= len(t.Markers) || t.Markers[column] == "" {
		return t.Kinds()[column]
	}
	return t.Values[column] + " (" + t.Markers[column] + ")"
}

// Reached lists the columns of the values that occur in the table's snapshots or are terminal, from the commonest.
func (t *Table) Reached() (columns []int) {
	counts := make([]float64, len(t.Values))
	for k, kinds := range t.kinds {
		counted := slices.Contains(t.Snapshots, k)
		for i, kind := range kinds {
			if counted || (t.absorbed[k] != nil && t.absorbed[k][i]) {
				counts[kind]++
			}
		}
	}
	for column, count := range counts {
		if count > 0 {
			columns = append(columns, column)
		}
	}
	slices.SortStableFunc(columns, func(a, b int) int { return cmp.Compare(counts[b], counts[a]) })
	return columns
}

// kindShares returns the share of a snapshot that is of each of the Kinds.
func (t *Table) kindShares(snapshot int) []float64 {
	shares := make([]float64, len(t.Kinds()))
	for i, share := range t.data.Snapshots[snapshot].Shares() {
		shares[t.kinds[snapshot][i]] += share
	}
	return shares
}
