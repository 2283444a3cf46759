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

	for _, genome := range []string{"hg19", "mm10"} {
		writeSample(t, "mixed/day0/outs/filtered_gene_bc_matrices/"+genome+"/", "", 0, 1)
	}
	write(t, "all/barcodes.tsv", "one\n")
	for folder, want := range map[string]string{"all": "1 barcodes are listed", "mixed": "2 genomes", "mixed/day0": "2 genomes", t.TempDir(): "without a 10x matrix"} {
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

func TestReadsWhatPyTablesWrites(t *testing.T) {
	t.Chdir("testdata")
	expect(t, 12, 4, datasets.Options{TimeTable: "times.npy"}, "cellbender.h5")
	mouse := expect(t, 12, 4, datasets.Options{TimeTable: "times.npy", Layer: "MM10"}, "genomes.h5")
	expect(t, 12, 4, datasets.Options{TimeTable: "times.npy", Like: mouse.Origin}, "genomes.h5")
	if _, err := open(t, datasets.Options{TimeTable: "times.npy"}, "genomes.h5"); !strings.Contains(fmt.Sprint(err), `pick one of "hg19", "mm10" with Options.Layer`) {
		t.Errorf("got %v", err)
	}
}

// market returns a Matrix Market file with the given rows.
func market(rows ...[]int) string {
	entries := ""
	for i, row := range rows {
		for j, v := range row {
			if v != 0 {
				entries += fmt.Sprintln(i+1, j+1, v)
			}
		}
	}
	return fmt.Sprintf("%%%%MatrixMarket matrix coordinate integer general\n%d %d %d\n%s", len(rows), len(rows[0]), strings.Count(entries, "\n"), entries)
}

// inFolder writes the files of one sample, whose names and contents alternate.
func inFolder(t *testing.T, folder string, files ...string) string {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		t.Fatal(err)
	}
	for pair := range slices.Chunk(files, 2) {
		write(t, filepath.Join(folder, pair[0]), pair[1])
	}
	return folder
}

func TestTheListsSayWhichWayRoundAMatrixIs(t *testing.T) {
	wide, square := market([]int{1, 2, 3}, []int{4, 5, 6}), market([]int{1, 2}, []int{3, 4})
	signed := strings.Replace(square, "\n", "\n%metadata_json: {}\n", 1)
	for name, c := range map[string]struct {
		files      []string
		want, says string
	}{
		"genes by cells": {[]string{"matrix.mtx", wide, "barcodes.tsv", "a\nb\nc", "genes.tsv", "A\nB"}, "[A B] [a b c] [1 4]", ""},
		"cells by genes": {[]string{"matrix.mtx", wide, "barcodes.tsv", "a\nb", "genes.tsv", "A\nB\nC"}, "[A B C] [a b] [1 2 3]", "fit only that way"},
		"with headers":   {[]string{"matrix.mtx", wide, "barcodes.csv", "barcode\na\nb", "genes.csv", "x\nA\nB\nC"}, "[A B C] [a b] [1 2 3]", "fit only that way"},
		"square":         {[]string{"matrix.mtx", square, "barcodes.tsv", "a\nb", "genes.tsv", "A\nB"}, "[A B] [a b] [1 3]", "either way round"},
		"square, signed": {[]string{"matrix.mtx", signed, "barcodes.tsv", "a\nb", "genes.tsv", "A\nB"}, "[A B] [a b] [1 3]", ""},
		"square, named":  {[]string{"s_cells_x_genes.mtx", square, "s_barcodes.tsv", "a\nb", "s_genes.tsv", "A\nB"}, "[A B] [a b] [1 2]", "as its name says"},
		"of kb": {
			[]string{"cells_x_genes.total.mtx", wide, "cells_x_genes.barcodes.txt", "a\nb", "cells_x_genes.genes.txt", "e\nf\ng", "cells_x_genes.genes.names.txt", "A\nB\nC"},
			"[A B C] [a b] [1 2 3]", "fit only that way",
		},
		"neither way": {[]string{"matrix.mtx", wide, "barcodes.tsv", "a\nb\nc", "genes.tsv", "A\nB\nC"}, "", "3 features and 3 barcodes are listed"},
	} {
		data, err := open(t, datasets.Options{SnapshotTimes: []string{"0"}}, inFolder(t, t.TempDir(), c.files...))
		got, said := "", fmt.Sprint(err)
		if err == nil {
			got, said = fmt.Sprint(data.Features, data.Snapshots[0].IDs, data.Snapshots[0].Points.RawRowView(0)), strings.Join(data.Notes, "\n")
		}
		if got != c.want || !strings.Contains(said, c.says) || (c.says == "" && said != "") {
			t.Errorf("%s: got %s, and it said: %s", name, got, said)
		}
	}
}

func TestEmptyDropletsAreWarnedOf(t *testing.T) {
	for inDroplet, want := range map[int]bool{0: true, 5: true, 40: false} {
		cells, genes := make([][]int, 9), ""
		for i := range cells {
			cells[i] = make([]int, 600)
			copy(cells[i], slices.Repeat([]int{1 + i}, []int{600, inDroplet, inDroplet}[i%3]))
		}
		for j := range 600 {
			genes += fmt.Sprintln("g" + fmt.Sprint(j))
		}
		folder := inFolder(t, t.TempDir(), "matrix.mtx", market(cells...), "barcodes.tsv", "a\nb\nc\nd\ne\nf\ng\nh\ni", "genes.tsv", genes)
		notes := testkit.Must(open(t, datasets.Options{SnapshotTimes: []string{"0"}}, folder))(t).Notes
		if strings.Contains(fmt.Sprint(notes), "empty droplets") != want {
			t.Errorf("with %d genes in a droplet, the notes are %q", inDroplet, notes)
		}
	}
}
