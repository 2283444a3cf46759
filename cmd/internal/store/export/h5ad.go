package export

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/anndata"
	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/fate"
)

// AnnData is a run as one h5ad file, with the fitted observations in the order of the data file.
type AnnData struct {
	Model *sb.Model
	Fates *fate.Table
	// Intervals are those of the fates, with one for each observation.
	Intervals *fate.Intervals
	// Progress, which may be nil, is told how many more observations have their transitions.
	Progress func(int)
}

// anndataFile is one while it is written.
type anndataFile struct {
	AnnData
	anndata.Writer
	fileOrder
	data *datasets.Data
}

// Write writes the file. The transitions, which are most of it, are made and written a block at a time.
func (a AnnData) Write(ctx context.Context, out hdf5.Output) error {
	f := anndataFile{a, anndata.Writer{Writer: hdf5.NewWriter(out)}, orderOf(a.Model.Data), a.Model.Data}
	index, ids := f.names()
	obs, err := f.obs(ctx, ids)
	if err != nil {
		return err
	}
	obsm, err := f.obsm(ctx, index)
	if err != nil {
		return err
	}
	transitions := f.SparseRows()
	err = f.eachRow(ctx, f.Model, f.Progress, func(_ int, to []int32, probabilities []float64) error {
		transitions.Append(to, probabilities)
		return f.Err()
	})
	if err != nil {
		return err
	}
	return f.Finish([]hdf5.Member{
		member("obsp", f.Dict(member("transitions", transitions.End(len(index))))),
		member("X", f.matrix(f.data.Dim(), func(k int) *mat.Dense { return f.data.Snapshots[k].Points })),
		member("obs", f.Frame(index, obs)), member("obsm", f.Dict(obsm...)), member("var", f.Frame(f.data.Names(), nil)),
		member("uns", f.Dict(member("sbirr", f.Dict(f.uns()...)))),
		member("layers", f.Dict()), member("varm", f.Dict()), member("varp", f.Dict()),
	}, hdf5.Attribute{Name: writerAttribute, Value: writerName})
}

func member(name string, node hdf5.Node) hdf5.Member { return hdf5.Member{Name: name, Node: node} }

// column returns one value for each observation, in order.
func column[T any](o fileOrder, value func(snapshot, particle int) T) []T {
	values := make([]T, len(o.places))
	for rank, p := range o.places {
		values[rank] = value(p.snapshot, p.particle)
	}
	return values
}

func (f anndataFile) numbers(value func(snapshot, particle int) float64) hdf5.Node {
	return anndata.Array(f.Writer, column(f.fileOrder, value), len(f.places))
}

// matrix writes the first columns of one for each snapshot.
func (f anndataFile) matrix(cols int, of func(snapshot int) *mat.Dense) hdf5.Node {
	stream := hdf5.NewStream[float64](f.Writer.Writer)
	for _, p := range f.places {
		stream.Append(of(p.snapshot).RawRowView(p.particle)[:cols]...)
	}
	return anndata.EndArray(stream, len(f.places), cols)
}

// names returns the index, which must not repeat: the ids, or else the numbers of the rows. It also returns any ids that it is not.
func (f anndataFile) names() (index, ids []string) {
	if !slices.ContainsFunc(f.data.Snapshots, func(s datasets.Snapshot) bool { return s.IDs == nil }) {
		ids = column(f.fileOrder, func(k, i int) string { return f.data.Snapshots[k].IDs[i] })
		index = f.markCopies(ids)
		if distinct := len(slices.Compact(slices.Sorted(slices.Values(index)))) == len(ids); distinct && f.copies == nil {
			return index, nil
		} else if distinct {
			return index, ids
		}
	}
	var numbers []string
	for _, row := range f.rows {
		numbers = append(numbers, strconv.FormatInt(row, 10))
	}
	return f.markCopies(numbers), ids
}

// markCopies adds its condition to the name of each further use of a shared observation.
func (f anndataFile) markCopies(names []string) []string {
	names = slices.Clone(names)
	for rank, use := range f.copies {
		if use > 0 {
			names[rank] += "@" + f.data.Snapshots[f.places[rank].snapshot].Condition
		}
	}
	return names
}

func (f anndataFile) obs(ctx context.Context, ids []string) (columns []hdf5.Member, err error) {
	snapshots, rates := f.data.Snapshots, make([][]float64, len(f.data.Snapshots))
	for k, s := range snapshots {
		if rates[k] = make([]float64, s.Len()); !f.data.HasNext(k) {
			continue
		}
		if rates[k], err = f.Model.Growth(ctx, k); err != nil {
			return nil, err
		}
	}
	if ids != nil {
		columns = append(columns, member("id", f.Texts(ids)))
	}
	columns = append(columns,
		member("time", f.numbers(func(k, _ int) float64 { return snapshots[k].Time })),
		member("growth", f.numbers(func(k, i int) float64 { return rates[k][i] })))
	if !slices.ContainsFunc(snapshots, func(s datasets.Snapshot) bool { return s.Weights == nil }) {
		columns = append(columns, member("weight", f.numbers(func(k, i int) float64 { return snapshots[k].Weights[i] })))
	}
	if f.copies != nil {
		columns = append(columns, member("shared_copy", f.numbers(func(k, i int) float64 { return float64(f.copies[f.ranks[k][i]]) })))
	}
	types := cmp.Or(f.data.Origin, &datasets.Origin{}).LabelTypes
	words := func(name string, t anndata.Type, value func(k, i int) string) {
		columns = append(columns, member(name, f.Column(column(f.fileOrder, value), t)))
	}
	for _, name := range f.data.LabelNames() {
		if slices.ContainsFunc(snapshots, func(s datasets.Snapshot) bool { return s.Labels[name] == nil }) {
			continue
		}
		words(name, anndata.Type(types[name]), func(k, i int) string { return snapshots[k].Labels[name][i] })
	}
	if f.data.Conditions() != nil && !slices.Contains(f.data.LabelNames(), datasets.ConditionColumn) {
		words(datasets.ConditionColumn, anndata.Type{Categories: f.data.Conditions()}, func(k, _ int) string { return snapshots[k].Condition })
	}
	if f.Fates.Markers != nil {
		words(f.Fates.Label, anndata.Type{}, f.Fates.Kind)
	}
	return columns, nil
}

func (f anndataFile) obsm(ctx context.Context, index []string) (members []hdf5.Member, err error) {
	m, velocities := f.Model, make([]*mat.Dense, len(f.data.Snapshots))
	for k := range velocities {
		if m.Reference().Drift == nil {
			velocities[k], err = m.Velocity(ctx, k)
		} else {
			velocities[k], err = m.ReferenceDrift(k)
		}
		if err != nil {
			return nil, err
		}
	}
	members = []hdf5.Member{
		member("velocity", f.matrix(f.data.Dim(), func(k int) *mat.Dense { return velocities[k] })), member("fates", f.byFate(index, f.Fates.Probabilities)),
		member("fates_low", f.byFate(index, f.Intervals.Low)), member("fates_high", f.byFate(index, f.Intervals.High)),
	}
	if states := m.States(); states != f.data {
		members = append(members, member("states", f.matrix(states.Dim(), func(k int) *mat.Dense { return states.Snapshots[k].Points })))
	}
	if key := f.data.LayoutKey(); key != "" {
		members = append(members, member(key, f.matrix(2, func(k int) *mat.Dense { return f.data.Snapshots[k].Layout })))
	}
	return members, nil
}

// byFate writes a frame with a column for each fate. A snapshot without values gets zeros.
func (f anndataFile) byFate(index []string, values []*mat.Dense) hdf5.Node {
	var columns []hdf5.Member
	for j, name := range f.Fates.Values {
		columns = append(columns, member(name, f.numbers(func(k, i int) float64 {
			if values[k] == nil {
				return 0
			}
			return values[k].At(i, j)
		})))
	}
	return f.Frame(index, columns)
}

// uns says what the other parts are, and has what takes a velocity from components back to genes.
func (f anndataFile) uns() []hdf5.Member {
	members := []hdf5.Member{
		member("family", f.Text(f.Model.Family.Name())), member("solver", f.Text(f.Model.Solver.Name())),
		member("sigma", anndata.Array(f.Writer, f.Model.Sigma, len(f.Model.Sigma))), member("variables", f.Texts(f.Model.Variables())),
		member("label", f.Text(f.Fates.Label)), member("fates", f.Texts(f.Fates.Values)),
	}
	if f.data.Transform().HasComponents() {
		genes, loadings := f.data.ColumnNames(), hdf5.NewStream[float64](f.Writer.Writer)
		for j := range genes {
			loadings.Append(f.data.Column(j).Weights...)
		}
		members = append(members, member("loadings", anndata.EndArray(loadings, len(genes), f.data.Dim())), member("genes", f.Texts(genes)))
	}
	return members
}
