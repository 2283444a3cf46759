package datasets_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// value is the formula of testdata/write.py, in which cell i is at time (i mod 3)/10.
func value(i, j int) float64 {
	if (7*i+3*j)%11 < 5 {
		return float64((i + 2*j) % 17)
	}
	return 0
}

func open(t *testing.T, opts datasets.Options, paths ...string) (*datasets.Data, error) {
	table, err := datasets.Open(t.Context(), paths, opts)
	if err != nil {
		return nil, err
	}
	defer table.Close()
	return table.Data(t.Context())
}

func expect(t *testing.T, cells, genes int, opts datasets.Options, paths ...string) *datasets.Data {
	t.Helper()
	data, err := open(t, opts, paths...)
	if err != nil || !slices.Equal(data.Times(), []float64{0, 0.1, 0.2}) {
		t.Fatalf("%s, %+v: got %v, %v", paths, opts, data, err)
	}
	for k, s := range data.Snapshots {
		want := mat.NewDense(cells/3, genes, nil)
		want.Apply(func(i, j int, _ float64) float64 { return value(3*i+k, j) }, want)
		if !mat.Equal(s.Points, want) || (s.IDs != nil && s.IDs[1] != fmt.Sprint("cell", 3+k)) {
			t.Errorf("%s, %+v: snapshot %d differs", paths, opts, k)
		}
	}
	return data
}

func expectAnnData(t *testing.T, path string, cells, genes int) {
	for _, layer := range []string{"", "csr", "csc", "half", "big"} {
		expect(t, cells, genes, datasets.Options{Layer: layer}, path)
	}
	data := expect(t, cells, 3, datasets.Options{Embedding: "pca", Dims: 3, Time: "Stage", Labels: []string{"depth"}}, path)
	if got := fmt.Sprintf("%s %q",
		data.Features, data.Snapshots[1].Pick([]int{0, 1}).Labels); got != `[pca1 pca2 pca3] map["depth":["" "4"] "even":["FALSE" "TRUE"] "kind":["a" "a"]]` {
		t.Errorf("%s: got %s", path, got)
	}
}

func TestReadsWhatPythonWrites(t *testing.T) {
	t.Chdir("testdata")
	for _, name := range []string{"plain", "gzip", "latest", "zstd", "hdf2"} {
		expectAnnData(t, name+".h5ad", 12, 4)
	}
	for name, opts := range map[string]datasets.Options{
		"cube.npz": {}, "each.npz": {}, "rows.npz": {}, "dated.npz": {}, "book.xlsx": {},
		"cube.npy": {SnapshotTimes: []string{"0", "0.1", "0.2"}}, "matrix.npy": {TimeTable: "times.npy"},
		"genes.npz": {TimeTable: "times.npy"}, "pandas.parquet": {}, "spark.parquet": {},
	} {
		expect(t, 12, 4, opts, name)
		opts.Stdin = bytes.NewReader(packed(testkit.Must(os.ReadFile(name))(t), 1))
		expect(t, 12, 4, opts, "-")
	}
	typed := expect(t, 12, 4, datasets.Options{Time: "waited", TimeUnit: "hours"}, "pandas.parquet")
	if labels := typed.Snapshots[0].Labels; fmt.Sprintf("%q", [][]string{labels["cluster_name"][:2], labels["even"][:2], labels["kind"][:1]}) !=
		`[["01" "02"] ["TRUE" "FALSE"] [""]]` || !strings.Contains(typed.Notes[0], `"shape"`) || typed.Snapshots[0].IDs == nil {
		t.Errorf("the types of Parquet gave the labels %q and the notes %q", labels, typed.Notes)
	}
	if odd := testkit.Must(open(t, datasets.Options{}, "odd.h5ad"))(t).Snapshots[0]; odd.Points.At(1, 1) != value(3, 1) ||
		odd.Points.At(2, 1) != 3 || odd.IDs[2] != "cell6" {
		t.Errorf("an array that is half fill values gave %+v", odd)
	}
	for layer, want := range map[string]string{
		"scaled": "scaleoffset filter", "growing": "chunk index of type 5", "vast": "holds only 0 bytes", "complex": "compound datatype",
		"soft": "soft or external link", "absent": `"scaled"`,
	} {
		if _, err := open(t, datasets.Options{Layer: layer}, "odd.h5ad"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", layer, err, want)
		}
	}
}

func TestReadsLargeChunkedFiles(t *testing.T) {
	testkit.Long(t)
	folder := t.TempDir()
	testkit.Python(t, "anndata, openpyxl", "testdata/write.py", folder, "large")
	for _, name := range []string{"anndata", "lzf", "tiles", "latest"} {
		expectAnnData(t, filepath.Join(folder, name+".h5ad"), 30_000, 40)
	}
}

func TestReadsWhatRAndOlderScriptsWrite(t *testing.T) {
	folder := t.TempDir()
	testkit.Python(t, "anndata, openpyxl", "testdata/write.py", folder, "unusual")
	t.Chdir(folder)
	for _, name := range []string{"row.npy", "floats.npy", "lists.npy", "vectors.npy"} {
		expect(t, 12, 4, datasets.Options{SnapshotTimes: []string{"0", "0.1", "0.2"}}, name)
	}
	for name, opts := range map[string]datasets.Options{
		"block.h5ad": {}, "wide.h5ad": {}, "elapsed.npz": {TimeUnit: "hours"}, "close.npz": {TimeUnit: "ms"},
		"views.npz": {Layer: "pca", Time: "harvest"}, "ranger2.h5": {TimeTable: "days.npy"},
	} {
		expect(t, 12, 4, opts, name)
	}
	for name, want := range map[string]string{
		"r.h5ad":    `map["annotation":["0" "" "1" "1"] "treated":["FALSE" "TRUE" "" "FALSE"]] []`,
		"extra.npz": `map["kind":["a" "b" "" ""]] []`,
	} {
		data := expect(t, 12, 4, datasets.Options{}, name)
		notes := slices.DeleteFunc(data.Notes, func(note string) bool { return strings.Contains(note, "Options.Condition treated") })
		if got := fmt.Sprintf("%q %q", data.Snapshots[0].Labels, notes); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
	for name, want := range map[string]string{"views.npz": "pick one with Options.Layer", "netCDF.h5": "a netCDF file", "loom.h5": "a loom file"} {
		if _, err := open(t, datasets.Options{}, name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", name, err, want)
		}
	}
}

func TestReadsRealFilesAsAnnDataDoes(t *testing.T) {
	t.Chdir(testkit.CellsFolder(t))
	var expected map[string]struct {
		Shape       [2]int
		Obs         string         `json:"first_obs_name"`
		Var         string         `json:"first_var_name"`
		Sum         float64        `json:"x_sum"`
		Row         float64        `json:"x_first_row_sum"`
		Column      float64        `json:"x_first_column_sum"`
		PCA         []float64      `json:"x_pca_first_row"`
		Time        string         `json:"time_column"`
		CountByTime map[string]int `json:"counts"`
	}
	if err := json.Unmarshal(testkit.Must(os.ReadFile("expected.json"))(t), &expected); err != nil || len(expected) < 5 {
		t.Fatal(expected, err)
	}
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*math.Abs(b) }
	for name, want := range expected {
		whole, err := open(t, datasets.Options{SnapshotTimes: []string{"0"}}, name)
		if want.Sum == 0 {
			if err == nil || !strings.Contains(err.Error(), "no matrix X") {
				t.Errorf("%s: got %v", name, err)
			}
			continue
		}
		s := testkit.Must(whole, err)(t).Snapshots[0]
		if s.Len() != want.Shape[0] || whole.Dim() != want.Shape[1] || s.IDs[0] != want.Obs || whole.Features[0] != want.Var ||
			!near(mat.Sum(s.Points), want.Sum) || !near(mat.Sum(s.Points.RowView(0)), want.Row) ||
			!near(mat.Sum(s.Points.ColView(0)), want.Column) {
			t.Errorf("%s differs from %+v", name, want)
		}
		if want.PCA != nil {
			got := testkit.Must(open(t, datasets.Options{SnapshotTimes: []string{"0"}, Embedding: "X_pca", Dims: 3},
				name))(t).Snapshots[0].Points.RawRowView(0)
			if !slices.Equal(got, want.PCA) {
				t.Errorf("%s: X_pca begins with %v", name, got)
			}
		}
		if len(want.CountByTime) == 0 {
			continue
		}
		data := testkit.Must(open(t, datasets.Options{}, name))(t)
		for time, count := range want.CountByTime {
			if i := slices.IndexFunc(data.Times(), func(t float64) bool {
				return fmt.Sprint(t) == strings.TrimSuffix(time, ".0")
			}); i < 0 || data.Snapshots[i].Len() != count || data.Origin.Time != want.Time {
				t.Errorf("%s has not %d cells at %s", name, count, time)
			}
		}
	}
}

func write(t *testing.T, name, content string) string {
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

func TestSeveralFilesAndATableOfTimes(t *testing.T) {
	t.Chdir(t.TempDir())
	each, genes, times := []string{"a,b\n", "a\tb\n", "b,a\n"}, []string{"gene,symbol", "a,A", "b,B"}, ""
	for i := range 6 {
		a, b := value(i, 0), value(i, 1)
		each[i%3] += []string{fmt.Sprint(a, ",", b), fmt.Sprint(a, "\t", b), fmt.Sprint(b, ",", a)}[i%3] + "\n"
		genes = []string{fmt.Sprint(genes[0], ",cell", i), fmt.Sprint(genes[1], ",", a), fmt.Sprint(genes[2], ",", b)}
		times = fmt.Sprintf("cell%d;day 0,%d;k%d\n", i, i%3, i) + times
	}
	files := []string{write(t, "run7_0d.csv", each[0]), write(t, "run7_0.1d.tsv", each[1]), write(t, "run7_0.2d.csv", each[2])}
	expect(t, 6, 2, datasets.Options{}, files...)
	opts := datasets.Options{TimeTable: write(t, "times.csv", "cell;time;kind\nother;day 9;k\n"+times)}
	if data := expect(t, 6, 2, opts, write(t, "genes.csv", strings.Join(genes, "\n"))); data.Snapshots[1].Labels["kind"][1] != "k4" {
		t.Errorf("got %+v", data.Snapshots[1])
	}
	for want, c := range map[string]struct {
		opts  datasets.Options
		paths []string
	}{
		"Options.SnapshotTimes": {paths: []string{write(t, "rep1.csv", each[0]), write(t, "rep2.csv", each[1])}},
		"give all files":        {paths: []string{files[0], write(t, "run7_3d.csv", "a,c\n1,2\n")}},
		"lacks 5 of the 6":      {datasets.Options{TimeTable: write(t, "few.csv", "id,time\ncell1,0\n")}, []string{"genes.csv"}},
		"Options.TimeTable":     {paths: []string{"genes.csv"}},
	} {
		if _, err := open(t, c.opts, c.paths...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// packed returns a gzip archive that expands to so many copies of the content.
func packed(content []byte, copies int) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(content)
	_ = w.Close()
	return bytes.Repeat(out.Bytes(), copies)
}

func samples(t testing.TB) map[string][]byte {
	files := map[string][]byte{}
	for _, path := range testkit.Must(filepath.Glob("testdata/*.[hnxp][5pla]*"))(t) {
		files[filepath.Base(path)] = testkit.Must(os.ReadFile(path))(t)
	}
	return files
}

func TestHugeClaimsAreRefusedInLittleMemory(t *testing.T) {
	var swollen bytes.Buffer
	archive := zip.NewWriter(&swollen)
	testkit.Must(archive.CreateRaw(&zip.FileHeader{Name: "X.npy", Method: zip.Deflate, UncompressedSize64: 1 << 31}))(t)
	_ = archive.Close()
	files := samples(t)
	for want, content := range map[string]io.Reader{
		"expands to more than":  bytes.NewReader(packed(bytes.Repeat([]byte("0,1.5,2.5\n"), 1<<20), 2000)),
		"250 times its size of": &swollen,
		"claims the shape": bytes.NewReader(bytes.Replace(files["cube.npy"], []byte("(3, 4, 4), }            "),
			[]byte("(3, 4000000000000, 4), }"), 1)),
		"a row has more": io.MultiReader(strings.NewReader(strings.Repeat("a", 2<<20)), strings.NewReader(strings.Repeat(" ", 5<<20))),
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := datasets.ReadCSV(content, datasets.Options{})
		runtime.ReadMemStats(&after)
		if err == nil || !strings.Contains(err.Error(), want) || after.TotalAlloc-before.TotalAlloc > 300<<20 {
			t.Errorf("got %v after %d bytes, want an error with %q", err, after.TotalAlloc-before.TotalAlloc, want)
		}
	}
	for name, raw := range files {
		for _, n := range []int{9, len(raw) / 2, len(raw) - 1} {
			if _, err := datasets.ReadCSV(bytes.NewReader(raw[:n]), datasets.Options{DefaultTime: new(0.0)}); err == nil {
				t.Errorf("%s was read when cut to %d bytes", name, n)
			}
		}
	}
}

// FuzzBinaryFormats changes a few bytes of a sound file, which the fuzzer does far faster than it handles whole large ones.
func FuzzBinaryFormats(f *testing.F) {
	files := samples(f)
	names := []string{
		"plain.h5ad", "gzip.h5ad", "latest.h5ad", "odd.h5ad", "cube.npz", "rows.npz", "genes.npz", "book.xlsx", "cube.npy",
		"zstd.h5ad", "hdf2.h5ad", "pandas.parquet", "spark.parquet",
	}
	for i := range names {
		f.Add(uint8(i), uint8(i), []byte{0, 1, 255, 40, 2, 0})
	}
	f.Fuzz(func(t *testing.T, file, layer uint8, edits []byte) {
		name := names[int(file)%len(names)]
		raw, opts := slices.Clone(files[name]), datasets.Options{DefaultTime: new(0.0)}
		for ; len(edits) >= 3; edits = edits[3:] {
			raw[(int(edits[0])+int(edits[1])<<8)%len(raw)] = edits[2]
		}
		if strings.HasSuffix(name, ".h5ad") {
			opts.Layer = []string{"", "csr", "csc"}[layer%3]
		}
		if data, err := datasets.ReadCSV(bytes.NewReader(raw), opts); err == nil && (data.Check() != nil || data.Len()*data.Dim() > 1<<26) {
			t.Errorf("read %d observations of %d features: %v", data.Len(), data.Dim(), data.Check())
		}
	})
}
