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
	"github.com/sbirr/sbirr/internal/wordlist"
	"github.com/sbirr/sbirr/sb"
	"github.com/sbirr/sbirr/sb/fate"
)

// AnnData is a run as one h5ad file, with the fitted observations in the order of the data file.
type AnnData struct {
	Model *sb.Model
	Fates *fate.Stream // with its intervals
	// Scratch holds a part of the transitions while they are written.
	Scratch anndata.Scratch
	// Progress, which may be nil, is told how many more observations are done.
	Progress func(int)
}

// anndataFile is one while it is written.
type anndataFile struct {
	AnnData
	anndata.Writer
	fileOrder
	copies []int64 // see Origins; by rank
	data   *datasets.Data
}

// Write writes the file. What is found for each observation is made and written a block at a time.
func (a AnnData) Write(ctx context.Context, out hdf5.Output) error {
	f := anndataFile{AnnData: a, Writer: anndata.Writer{Writer: hdf5.NewWriter(out)}, data: a.Model.Data}
	f.fileOrder, f.copies = orderOf(f.data.Snapshots).withCopiesLast()
	names, ids := f.names()
	index := f.TextList(names)
	obs, err := f.obs(ctx, ids)
	if err != nil {
		return err
	}
	found, err := f.results(ctx)
	if err != nil {
		return err
	}
	if table := f.Fates.Table; table.Markers != nil {
		kinds := append(table.Kinds(), "") // for an observation without fates
		obs = append(obs, member(table.Label, f.Column(byRank{f.len(), func(rank int) string { return kinds[found.kinds[rank]] }}, anndata.Type{})))
	}
	obsm := []hdf5.Member{member("velocity", found.velocity)}
	for i, name := range fateFrames {
		obsm = append(obsm, member(name, f.Frame(index, found.fates[i])))
	}
	f.Link(index, len(fateFrames)+1)
	if states := f.Model.States(); states != f.data {
		obsm = append(obsm, member("states", f.matrix(states.Dim(), func(k int) *mat.Dense { return states.Snapshots[k].Points })))
	}
	if key := f.data.LayoutKey(); key != "" {
		obsm = append(obsm, member(key, f.matrix(2, func(k int) *mat.Dense { return f.data.Snapshots[k].Layout })))
	}
	return f.Finish([]hdf5.Member{
		member("obsp", f.Dict(member("transitions", found.transitions))),
		member("X", f.matrix(f.data.Dim(), func(k int) *mat.Dense { return f.data.Snapshots[k].Points })),
		member("obs", f.Frame(index, obs)), member("obsm", f.Dict(obsm...)), member("var", f.Frame(f.Texts(f.data.Names()), nil)),
		member("uns", f.Dict(member("sbirr", f.Dict(f.uns()...)))),
		member("layers", f.Dict()), member("varm", f.Dict()), member("varp", f.Dict()),
	}, hdf5.Attribute{Name: writerAttribute, Value: writerName})
}

func member(name string, node hdf5.Node) hdf5.Member { return hdf5.Member{Name: name, Node: node} }

// byRank is a word for each observation, which is made when it is asked for.
type byRank struct {
	count int
	word  func(rank int) string
}

func (b byRank) Len() int           { return b.count }
func (b byRank) At(rank int) string { return b.word(rank) }

// words returns those of one list for each snapshot.
func (f anndataFile) words(lists []datasets.Words) byRank {
	return byRank{f.len(), func(rank int) string {
		p := f.at(rank)
		return lists[p.snapshot].At(p.particle)
	}}
}

// rows writes an array of the given shape, with some values for each observation. Add appends those of one.
func (f anndataFile) rows(add func(values []float64, rank int, p place) []float64, shape ...int) hdf5.Node {
	stream, values := hdf5.NewStream[float64](f.Writer.Writer), []float64(nil)
	for rank := range f.len() {
		if values = add(values, rank, f.at(rank)); len(values) >= blockRows || rank == f.len()-1 {
			stream.Append(values...)
			values = values[:0]
		}
	}
	return anndata.EndArray(stream, shape...)
}

func (f anndataFile) numbers(value func(rank int, p place) float64) hdf5.Node {
	return f.rows(func(values []float64, rank int, p place) []float64 { return append(values, value(rank, p)) }, f.len())
}

// matrix writes one for each snapshot, of so many columns.
func (f anndataFile) matrix(cols int, of func(snapshot int) *mat.Dense) hdf5.Node {
	return f.rows(func(values []float64, _ int, p place) []float64 {
		return append(values, of(p.snapshot).RawRowView(p.particle)...)
	}, f.len(), cols)
}

// names returns the index, which must not repeat: the ids, or else the numbers of the rows. It also returns any ids that it is not.
func (f anndataFile) names() (index, ids datasets.Words) {
	if f.ids != nil {
		ids = f.words(f.ids)
		index = f.markCopies(ids)
		if distinct := wordlist.Distinct(index); distinct && f.copies == nil {
			return index, nil
		} else if distinct {
			return index, ids
		}
	}
	return f.markCopies(byRank{f.len(), func(rank int) string { return strconv.FormatInt(f.row(f.at(rank)), 10) }}), ids
}

// markCopies adds its condition to the name of each further use of a shared observation.
func (f anndataFile) markCopies(names datasets.Words) byRank {
	return byRank{f.len(), func(rank int) string {
		if f.copies != nil && f.copies[rank] > 0 {
			return names.At(rank) + "@" + f.snapshots[f.at(rank).snapshot].Condition
		}
		return names.At(rank)
	}}
}

// growth writes the rates, which are zero in a last snapshot.
func (f anndataFile) growth(ctx context.Context) (_ hdf5.Node, err error) {
	rates := make([][]float64, len(f.snapshots))
	for _, k := range f.data.Intervals() {
		if rates[k], err = f.Model.Growth(ctx, k); err != nil {
			return hdf5.Node{}, err
		} else if !slices.ContainsFunc(rates[k], func(rate float64) bool { return rate != 0 }) {
			rates[k] = nil
		}
	}
	return f.numbers(func(_ int, p place) float64 {
		if rates[p.snapshot] == nil {
			return 0
		}
		return rates[p.snapshot][p.particle]
	}), nil
}

func (f anndataFile) obs(ctx context.Context, ids datasets.Words) (columns []hdf5.Member, _ error) {
	snapshots := f.snapshots
	growth, err := f.growth(ctx)
	if err != nil {
		return nil, err
	}
	if ids != nil {
		columns = append(columns, member("id", f.TextList(ids)))
	}
	columns = append(columns, member("time", f.numbers(func(_ int, p place) float64 { return snapshots[p.snapshot].Time })), member("growth", growth))
	if !slices.ContainsFunc(snapshots, func(s datasets.Snapshot) bool { return s.Weights == nil }) {
		columns = append(columns, member("weight", f.numbers(func(_ int, p place) float64 { return snapshots[p.snapshot].Weights[p.particle] })))
	}
	if f.copies != nil {
		columns = append(columns, member("shared_copy", f.numbers(func(rank int, _ place) float64 { return float64(f.copies[rank]) })))
	}
	types := cmp.Or(f.data.Origin, &datasets.Origin{}).LabelTypes
	for _, name := range f.data.LabelNames() {
		var lists []datasets.Words
		for _, s := range snapshots {
			if list := s.LabelList(name); list != nil {
				lists = append(lists, list)
			}
		}
		if len(lists) == len(snapshots) {
			columns = append(columns, member(name, f.Column(f.words(lists), anndata.Type(types[name]))))
		}
	}
	if f.data.Conditions() != nil && !slices.Contains(f.data.LabelNames(), datasets.ConditionColumn) {
		conditions := byRank{f.len(), func(rank int) string { return snapshots[f.at(rank).snapshot].Condition }}
		columns = append(columns, member(datasets.ConditionColumn, f.Column(conditions, anndata.Type{Categories: f.data.Conditions()})))
	}
	return columns, nil
}

// uns says what the other parts are, and has what takes a velocity from components back to genes.
func (f anndataFile) uns() []hdf5.Member {
	members := []hdf5.Member{
		member("family", f.Text(f.Model.Family.Name())), member("solver", f.Text(f.Model.Solver.Name())),
		member("sigma", anndata.Array(f.Writer, f.Model.Sigma, len(f.Model.Sigma))), member("variables", f.Texts(f.Model.Variables())),
		member("label", f.Text(f.Fates.Table.Label)), member("fates", f.Texts(f.Fates.Table.Values)),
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
