package datasets

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/internal/format/matrix"
)

// layouts are the maps that a file may bring, in the order in which they are preferred: each as the file spells it, and as it is shown.
var layouts = [][2]string{{"umap", "UMAP"}, {"tsne", "t-SNE"}, {"phate", "PHATE"}, {"draw_graph_fa", "force layout"}}

// readLayout keeps the file's own map of its observations, if it has one that is not fitted. The maps of several files do not match.
// No fit needs one, so a map with gaps is only noted.
func (r *reader) readLayout() error {
	if len(r.table.parts) > 1 || r.Like != nil {
		return nil
	}
	p := r.table.parts[0]
	for _, names := range layouts {
		values, x, y := p.values, p.unpicked(names[0]+"1"), p.unpicked(names[0]+"2")
		if p.maps != nil {
			values, x, y = p.maps(names[0]), 0, 1
		}
		if values == nil || min(x, y) < 0 {
			continue
		}
		if r.table.layout = planeOf(r.ctx, values, x, y); r.table.layout != nil {
			r.table.Origin.Layout = names[1]
			break
		}
		r.table.note("the file's %s does not have two numbers for every observation, so it is not kept for the report", names[1])
	}
	return r.ctx.Err()
}

// unpicked returns the place of a column, such as UMAP_1, that has the folded name and is no feature; or −1.
func (p *part) unpicked(folded string) int {
	j := slices.IndexFunc(p.names, func(name string) bool { return fold(name) == folded || fold(name) == "x"+folded })
	if slices.Contains(p.picked, j) {
		return -1
	}
	return j
}

// planeOf returns two columns of a matrix, or nil unless they are whole and finite.
func planeOf(ctx context.Context, values matrix.Source, x, y int) *mat.Dense {
	n, cols := values.Shape()
	if max(x, y) >= cols {
		return nil
	}
	plane, picker := mat.NewDense(n, 2, nil), matrix.NewPicker([]int{x, y}, cols)
	err := values.Scan(ctx, func(i int, row matrix.Row) error {
		picker.Pick(row).Spread(plane.RawRowView(i))
		return nil
	})
	if err != nil || slices.ContainsFunc(plane.RawMatrix().Data, func(v float64) bool { return !(math.Abs(v) < largest) }) {
		return nil
	}
	return plane
}

// LayoutKey returns the name that scanpy gives the data's map, such as "X_umap", or "" unless every snapshot has a Layout.
func (d *Data) LayoutKey() string {
	if slices.ContainsFunc(d.Snapshots, func(s Snapshot) bool { return s.Layout == nil }) {
		return ""
	}
	for _, names := range layouts {
		if d.Origin != nil && d.Origin.Layout == names[1] {
			return "X_" + names[0]
		}
	}
	return "X_layout"
}
