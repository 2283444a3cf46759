package datasets_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

// writeSample writes the cells from first on, in steps, as 10x does. The fifth feature is an antibody.
func writeSample(t *testing.T, prefix, ending string, first, step int) {
	var entries []string
	barcodes, features := "", ""
	for j := range 5 {
		features += fmt.Sprintf("ENS%d\tx%d\t%s\n", j, j+1, map[bool]string{true: "Gene Expression", false: "Antibody Capture"}[j < 4])
		for i := first; i < 12; i += step {
			if value(i, j) != 0 {
				entries = append(entries, fmt.Sprintln(j+1, i/step+1, value(i, j)))
			}
		}
	}
	for i := first; i < 12; i += step {
		barcodes += fmt.Sprint("cell", i, "\r\n")
	}
	entries = slices.Insert(entries, 0, "%%MatrixMarket matrix coordinate integer general\n%\n", fmt.Sprintln(5, 12/step, len(entries)))
	if err := os.MkdirAll(filepath.Dir(prefix+"x"), 0o700); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{"matrix.mtx": strings.Join(entries, ""), "barcodes.tsv": barcodes, "features.tsv": features} {
		if ending == ".gz" {
			text = string(packed([]byte(text), 1))
		}
		write(t, prefix+name+ending, text)
	}
}

func TestReads10xFolders(t *testing.T) {
	t.Chdir(t.TempDir())
	times := "barcode,day\n"
	for k := range 3 {
		writeSample(t, fmt.Sprintf("E0.%d/outs/filtered_feature_bc_matrix/", k), ".gz", k, 3)
		writeSample(t, fmt.Sprintf("geo/GSM%d_day0.%d_", 40-k, k), "", k, 3)
	}
	for i := range 12 {
		times += fmt.Sprintf("cell%d,0.%d\n", 11-i, (11-i)%3)
	}
	writeSample(t, "all/", "", 0, 1)
	table := datasets.Options{TimeTable: write(t, "times.csv", times)}
	expect(t, 12, 4, datasets.Options{}, "E0.0", "E0.1/", "E0.2")
	expect(t, 12, 4, datasets.Options{}, testkit.Must(filepath.Glob("geo/*.mtx"))(t)...)
	expect(t, 12, 4, datasets.Options{}, "geo")
	expect(t, 12, 4, table, "E0.0", "E0.1", "E0.2")
	if notes := expect(t, 12, 4, table, "all").Notes; len(notes) != 1 || !strings.Contains(notes[0], "Antibody Capture") {
		t.Errorf("the notes are %q", notes)
	}
	table.Features = []string{"x1", "x2", "x3", "x4", "x5"}
	expect(t, 12, 5, table, "all")

	write(t, "all/barcodes.tsv", "one\n")
	for folder, want := range map[string]string{"all": "1 barcodes are listed", t.TempDir(): "without a 10x matrix"} {
		if _, err := open(t, datasets.Options{}, folder); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", folder, err, want)
		}
	}
}

func TestReadsCellRangersFolderAndFileAlike(t *testing.T) {
	t.Chdir(testkit.FormatsFolder(t))
	both := testkit.Must(open(t, datasets.Options{SnapshotTimes: []string{"0", "1"}}, "10x", "10x.h5"))(t)
	folder, file := both.Snapshots[0], both.Snapshots[1]
	if both.Dim() != 507 || folder.Len() != 1107 || mat.Sum(folder.Points) != 41_549 || !mat.Equal(folder.Points, file.Points) ||
		!slices.Equal(folder.IDs, file.IDs) {
		t.Errorf("got %d cells of %d genes, with %g counts", folder.Len(), both.Dim(), mat.Sum(folder.Points))
	}
}
