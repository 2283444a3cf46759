package datasets

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/format/anndata"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/message"
	"github.com/sbirr/sbirr/internal/num/vec"
)

// Genes describes the matrix of an h5ad file that was read beside an embedding.
type Genes struct {
	Names []string `json:"names"`
	Layer string   `json:"layer,omitempty"` // "raw" for raw.X, and else it is X
	// LibrarySize is that of Transform, if the matrix holds counts. Otherwise its values are kept as they are.
	LibrarySize float64 `json:"library_size,omitempty"`
}

// geneMatrix is the genes of a table's observations, wherever they lie.
type geneMatrix struct {
	names []string
	// scan visits each observation that is not dropped, with its values, which it may change, and its library size.
	scan      func(ctx context.Context, visit func(at int, row matrix.Row, size float64) error) error
	transform *Transform // that compresses the values
}

// each visits the compressed values.
func (g geneMatrix) each(ctx context.Context, visit func(at int, row matrix.Row)) error {
	return g.scan(ctx, func(at int, row matrix.Row, size float64) error {
		g.transform.normalise(row, size)
		visit(at, row)
		return nil
	})
}

// ownColumns returns the columns that the features are made of.
func (t *Table) ownColumns() geneMatrix {
	return geneMatrix{t.Origin.Columns, func(ctx context.Context, visit func(int, matrix.Row, float64) error) error {
		return t.scan(ctx, func(_ *part, _, at int, row matrix.Row, size float64) error { return visit(at, row, size) })
	}, t.Origin.Transform}
}

// wholeMatrix returns all columns of one matrix of each part, as far as all have them.
func (t *Table) wholeMatrix(of func(*part) (*part, error)) (g geneMatrix, _ error) {
	var sources []*part
	for _, p := range t.parts {
		source, err := of(p)
		if err != nil {
			return g, err
		}
		sources = append(sources, source)
	}
	if len(sources) > 1 {
		o := overlapOf(sources...)
		if o.tooSmall() {
			return g, fmt.Errorf("the files have only %d genes in common", o.count())
		} else if _, most := o.extremes(); o.count() < len(most.names) {
			t.note("the files have different genes, so only the %d that all have are kept, and library sizes are sums over those", o.count())
		}
		o.narrow()
	}
	g.names = sources[0].names
	g.scan = func(ctx context.Context, visit func(int, matrix.Row, float64) error) error {
		first, own := 0, []float64{}
		for k, source := range sources {
			err := source.values.Scan(ctx, func(i int, row matrix.Row) error {
				if t.isDropped(first + i) {
					return nil
				}
				own = append(own[:0], row.Values...)
				return visit(first+i, matrix.Row{Columns: row.Columns, Values: own}, vec.Sum(own))
			})
			if err != nil {
				return err
			}
			first += t.parts[k].len()
		}
		return nil
	}
	return g, nil
}

// survey is what one pass shows of a gene matrix.
type survey struct {
	fractions, negatives bool
	greatest             float64
	nonzeros             int
	medianSize           float64 // of the training observations' libraries
}

func (t *Table) survey(ctx context.Context, g geneMatrix) (s survey, err error) {
	var sizes, weights []float64
	err = g.scan(ctx, func(at int, row matrix.Row, size float64) error {
		for k, v := range row.Values {
			if !(math.Abs(v) < largest) {
				return fmt.Errorf("the gene %.60q has the value %g", g.names[row.Column(k)], v)
			}
			s.fractions, s.negatives, s.greatest = s.fractions || v != math.Trunc(v), s.negatives || v < 0, max(s.greatest, v)
		}
		if s.nonzeros += nonzeros(row); size > 0 && t.trainingWeight(at) > 0 {
			sizes, weights = append(sizes, size), append(weights, t.trainingWeight(at))
		}
		return nil
	})
	if err == nil && sizes == nil && !s.negatives {
		err = errors.New("all values are zero")
	} else if err == nil && !s.negatives {
		s.medianSize = weightedMedian(sizes, weights)
	}
	return s, err
}

// surveyedLayer returns one matrix of h5ad files, normalised if it holds counts.
func (t *Table) surveyedLayer(ctx context.Context, name string) (g geneMatrix, s survey, err error) {
	g, err = t.wholeMatrix(func(p *part) (*part, error) {
		if p.layer == nil {
			return nil, errors.New("some file is no h5ad file")
		}
		return p.layer(name)
	})
	if err == nil {
		s, err = t.survey(ctx, g)
	}
	if g.transform = (&Transform{}); !s.fractions {
		g.transform.LibrarySize = s.medianSize
	}
	return g, s, err
}

// findGenesBesideEmbedding looks for them in X or, if that is absent or scaled, in raw.X. No fit needs them, so a fault is only noted.
func (t *Table) findGenesBesideEmbedding(ctx context.Context) error {
	layer, shown := "", "X"
	g, s, err := t.surveyedLayer(ctx, layer)
	if (err != nil || s.negatives) && slices.Contains(t.Layers, anndata.Raw) {
		if raw, rawSurvey, rawErr := t.surveyedLayer(ctx, anndata.Raw); rawErr == nil {
			g, s, err, layer, shown = raw, rawSurvey, nil, anndata.Raw, "raw.X"
		}
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, anndata.ErrAbsent):
		return nil
	case err != nil:
		t.note("no genes are kept beside the embedding, so there will be no driver genes or gene trends: in X, %v", err.Error())
		return nil
	case g.transform.LibrarySize > 0:
		t.note("the %d genes of %s are kept for driver genes and trends; they are raw counts, so they are normalised as %v would, to %.6g counts and log(1 + x)",
			len(g.names), shown, message.Normalize, s.medianSize)
	default:
		t.note("the %d genes of %s are kept for driver genes and trends, with their values as they are, since those are no raw counts", len(g.names), shown)
	}
	t.Origin.Genes, t.genes, t.genesSeen = &Genes{Names: g.names, Layer: layer, LibrarySize: g.transform.LibrarySize}, &g, s
	return nil
}

// settleGenes finds the genes beside an embedding and scores any gene sets, once it is known which observations are held out. Data that is
// read like a run's keeps no genes.
func (t *Table) settleGenes(ctx context.Context) error {
	sets := t.Origin.GrowthSets
	if t.genesSettled {
		return nil
	}
	if t.Origin.Embedding != "" && (!t.alike || sets != nil) {
		if err := t.findGenesBesideEmbedding(ctx); err != nil {
			return err
		}
	}
	if sets != nil {
		if err := t.scoreGrowth(ctx, sets); err != nil {
			return message.Errorf("%v: %w", message.Growth, err)
		}
	}
	t.genesSettled = true
	return nil
}
