package datasets_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/anndata"
	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/testkit"
)

// filtered writes the same eight cells each time, with only some of their genes. Genes 0 and 1 have one symbol, and each has its own id.
// The path is that of an h5ad file or of a 10x folder.
func filtered(t *testing.T, path string, genes ...int) string {
	const cells = 8
	var names, ids, barcodes, lines []string
	byGene, byCell := make([][]int, len(genes)), make([]float64, cells*len(genes))
	for k, j := range genes {
		names, ids = append(names, fmt.Sprint("g", max(j, 1))), append(ids, fmt.Sprint("e", j))
		lines = append(lines, ids[k]+"\t"+names[k])
		for i := range cells {
			byGene[k] = append(byGene[k], 1+scattered(100*i+j, 30))
			byCell[i*len(genes)+k] = float64(byGene[k][i])
		}
	}
	for i := range cells {
		barcodes = append(barcodes, fmt.Sprint(path, i))
	}
	if !strings.HasSuffix(path, ".h5ad") {
		return inFolder(t, path, "matrix.mtx", market(byGene...), "barcodes.tsv", strings.Join(barcodes, "\n"), "genes.tsv", strings.Join(lines, "\n"))
	}
	file := testkit.Must(os.Create(path))(t)
	defer func() { _ = file.Close() }()
	w := anndata.Writer{Writer: hdf5.NewWriter(file)}
	if err := w.Finish([]hdf5.Member{
		{Name: "X", Node: anndata.Array(w, byCell, cells, len(genes))}, {Name: "obs", Node: w.Frame(w.Texts(barcodes), nil)},
		{Name: "var", Node: w.Frame(w.Texts(names), []hdf5.Member{{Name: "gene_ids", Node: w.Texts(ids)}})},
		{Name: "obsm", Node: w.Dict(hdf5.Member{Name: "X_pca", Node: anndata.Array(w, byCell[:2*cells], cells, 2)})},
	}); err != nil {
		t.Fatal(err)
	}
	return path
}

func normalised(t *testing.T, opts datasets.Options, paths ...string) *datasets.Data {
	table := testkit.Must(datasets.Open(t.Context(), paths, opts))(t)
	defer table.Close()
	if err := table.Preprocess(t.Context(), datasets.Preprocessing{Normalize: true}, nil); err != nil {
		t.Fatal(err)
	}
	return testkit.Must(table.Data(t.Context()))(t)
}

func TestSamplesFilteredApartShowNoFalseTrend(t *testing.T) {
	for _, ending := range []string{"", ".h5ad"} {
		t.Chdir(t.TempDir())
		paths := []string{filtered(t, "day0"+ending, 0, 1, 2, 3, 4, 5, 6), filtered(t, "day2"+ending, 4, 3, 1, 2, 7)}
		whole, poorer := filtered(t, "day5"+ending, 7, 6, 5, 4, 3, 2, 1, 0), filtered(t, "day6"+ending, 0, 2, 3, 4)
		for want, opts := range map[string]datasets.Options{"[g1-1 g2 g3 g4]": {}, "[g3 g2]": {Features: []string{"g3", "g2"}}, "[g1-1 g3 g4]": {Exclude: []string{"g2", "g7"}}} {
			data := normalised(t, opts, paths...)
			if fmt.Sprint(data.Features) != want || !mat.Equal(data.Snapshots[0].Points, data.Snapshots[1].Points) ||
				!strings.Contains(fmt.Sprint(data.Notes), "only the 4 that all have") {
				t.Errorf("%s: the same cells differ in %s, with the notes %q", paths, data.Features, data.Notes)
			}
			like := datasets.Options{Like: data.Origin, SnapshotTimes: []string{"5"}}
			if later := testkit.Must(open(t, like, whole))(t); !mat.Equal(later.Snapshots[0].Points, data.Snapshots[0].Points) {
				t.Errorf("%s, %s: the same cells differ when they are read like the others", whole, want)
			}
			if _, err := open(t, like, poorer); !strings.Contains(fmt.Sprint(err), `lacks 1 of the genes that the run has read, such as "g1-1"`) {
				t.Errorf("%s: got %v", poorer, err)
			}
		}
		if _, err := open(t, datasets.Options{Features: []string{"g2", "g5"}}, paths...); !strings.Contains(fmt.Sprint(err), paths[1]+` has no gene "g5"`) {
			t.Errorf("got %v", err)
		}
	}
	data := testkit.Must(open(t, datasets.Options{Embedding: "pca"}, "day0.h5ad", "day2.h5ad"))(t)
	if fmt.Sprint(data.Genes()) != "[g1-1 g2 g3 g4]" || !slices.Equal(data.Snapshots[0].ColumnMeans, data.Snapshots[1].ColumnMeans) {
		t.Errorf("beside an embedding, the genes %s have the means %g and %g", data.Genes(), data.Snapshots[0].ColumnMeans, data.Snapshots[1].ColumnMeans)
	}
}

func TestNewDataMayHaveMoreGenesThanTheRun(t *testing.T) {
	t.Chdir(t.TempDir())
	data := normalised(t, datasets.Options{}, filtered(t, "day0", 2, 3, 4), filtered(t, "day2", 2, 3, 4))
	later := testkit.Must(open(t, datasets.Options{Like: data.Origin, SnapshotTimes: []string{"5"}}, filtered(t, "day5", 2, 3, 4, 5)))(t)
	if data.Origin.CommonGenes != nil || !mat.Equal(later.Snapshots[0].Points, data.Snapshots[0].Points) {
		t.Error("a gene that the run lacks counts towards the library sizes")
	}
}

func TestFewCommonGenesAreRefusedOrWarnedOf(t *testing.T) {
	t.Chdir(t.TempDir())
	thirty := func(first int) (genes []int) {
		for j := range 30 {
			genes = append(genes, first+j)
		}
		return genes
	}
	for first, want := range map[int]string{12: "only the 20", 20: "most genes of every file", 28: "only 4 genes in common", 40: "only 0 genes in common"} {
		data, err := open(t, datasets.Options{}, filtered(t, "day0", thirty(2)...), filtered(t, "day2", thirty(first)...))
		said := fmt.Sprint(err)
		if err == nil {
			said = fmt.Sprint(data.Notes)
		}
		if !strings.Contains(said, want) || (err != nil) != (first > 20) || strings.Contains(said, "most genes") != (first == 20) {
			t.Errorf("from gene %d on: %s", first, said)
		}
	}
}

func TestAKnockOutMayNameAGeneThatItsSampleHasLost(t *testing.T) {
	t.Chdir(t.TempDir())
	opts := datasets.Options{Knockout: "target", TimeTable: write(t, "sheet.csv", "file,day,target\na,0,none\nb,2,none\nc,2,g5\n")}
	data := testkit.Must(open(t, opts, filtered(t, "a", 2, 3, 4, 5), filtered(t, "b", 2, 3, 4, 5), filtered(t, "c", 2, 3, 4)))(t)
	if !slices.ContainsFunc(data.Origin.Conditions, func(c datasets.Condition) bool { return slices.Contains(c.Knockouts, "g5") }) {
		t.Errorf("the conditions are %+v, with the notes %q", data.Origin.Conditions, data.Notes)
	}
}
