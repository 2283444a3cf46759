package tenx_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/format/hdf5"
	"github.com/sbirr/sbirr/internal/format/tenx"
	"github.com/sbirr/sbirr/internal/testkit"
)

// makeFiles makes empty files, which pass for damaged matrices. One whose name ends in info.h5 is a sound HDF5 file without counts.
func makeFiles(t *testing.T, paths string) {
	for path := range strings.FieldsSeq(paths) {
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		file := testkit.Must(os.Create(path))(t)
		if strings.HasSuffix(path, "info.h5") {
			w := hdf5.NewWriter(file)
			if err := w.Close(w.Group(nil)); err != nil {
				t.Fatal(err)
			}
		}
		_ = file.Close()
	}
}

func TestTheMatrixOfASampleIsFound(t *testing.T) {
	// The first file is the one to find.
	for _, paths := range []string{
		"matrix.mtx matrix.mtx.gz ._matrix.mtx outs/filtered_feature_bc_matrix/matrix.mtx",
		"outs/filtered_feature_bc_matrix/matrix.mtx.gz outs/filtered_feature_bc_matrix.h5 outs/raw_feature_bc_matrix/matrix.mtx cellbender/out.h5",
		"outs/filtered_gene_bc_matrices/GRCh38/matrix.mtx outs/raw_gene_bc_matrices/GRCh38/matrix.mtx",
		"filtered_gene_bc_matrices_mex/mm10/matrix.mtx",
		"outs/per_sample_outs/a/count/sample_filtered_feature_bc_matrix/matrix.mtx.gz outs/multi/count/raw_feature_bc_matrix/matrix.mtx.gz",
		"count/sample_filtered_feature_bc_matrix.h5 count/sample_raw_feature_bc_matrix/matrix.mtx count/sample_molecule_info.h5 count/sample_raw_probe_bc_matrix.h5",
		"GSM1_day0_filtered_feature_bc_matrix/matrix.mtx",
		"Solo.out/Gene/filtered/matrix.mtx Solo.out/Gene/raw/matrix.mtx Solo.out/GeneFull/filtered/matrix.mtx Solo.out/Velocyto/filtered/spliced.mtx",
		"day0_Solo.out/GeneFull/raw/matrix.mtx day0_Solo.out/GeneFull/raw/UniqueAndMult-EM.mtx",
		"counts_filtered/cells_x_genes.mtx counts_unfiltered/cells_x_genes.mtx",
		"counts_unfiltered/cells_x_genes.total.mtx counts_unfiltered/cells_x_genes.mature.mtx counts_unfiltered/cells_x_genes.nascent.mtx",
		"outs/filtered_feature_bc_matrix.h5 outs/raw_feature_bc_matrix.h5 outs/molecule_info.h5 outs/cellbender_filtered.h5",
		"out_filtered.h5 out.h5", "a_filtered.h5 a_unfiltered.h5", "sample.h5 molecule_info.h5", "raw_gene_bc_matrices_h5.h5",
	} {
		t.Chdir(t.TempDir())
		makeFiles(t, paths)
		if got, err := tenx.MatrixIn("."); filepath.ToSlash(got) != strings.Fields(paths)[0] || err != nil {
			t.Errorf("%s: got %q, %v", paths, got, err)
		}
	}
}

func TestNoChoiceIsMadeAmongSamplesOrGenomes(t *testing.T) {
	for paths, want := range map[string]string{
		"day0/matrix.mtx": "", "day0/outs/filtered_feature_bc_matrix/matrix.mtx day2/a.h5": "", "day0.h5 day2.h5": "", "day0_filtered.h5 day2.h5": "",
		"day0_filtered_feature_bc_matrix/matrix.mtx day2_filtered_feature_bc_matrix/matrix.mtx": "",
		"day0_Solo.out/Gene/raw/matrix.mtx day2_Solo.out/Gene/raw/matrix.mtx":                   "",
		"merged.h5 day0/matrix.mtx": "", "raw/a.mtx raw/b.mtx day0/a.h5": "", "molecule_info.h5 a.fcs": "",
		"outs/filtered_gene_bc_matrices/hg19/matrix.mtx outs/filtered_gene_bc_matrices/mm10/matrix.mtx":                       "2 genomes, hg19, mm10; name the folder of each one to read, as FOLDER/outs/filtered_gene_bc_matrices/hg19",
		"per_sample_outs/a/count/sample_filtered_feature_bc_matrix.h5 per_sample_outs/b/sample_filtered_feature_bc_matrix.h5": "2 samples, a, b",
		"counts_unfiltered/spliced.mtx counts_unfiltered/unspliced.mtx":                                                       "2 matrices of the same cells",
	} {
		t.Chdir(t.TempDir())
		makeFiles(t, paths)
		isOneSample := strings.Contains(want, "genomes") || strings.Contains(want, "same cells")
		if got, err := tenx.MatrixIn("."); (got != "") != isOneSample || (err == nil) != (want == "") || (err != nil && !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %q, %v", paths, got, err)
		}
	}
	if err := os.Symlink(".", "outs"); err == nil {
		_, _ = tenx.MatrixIn(".") // must end
	}
}
