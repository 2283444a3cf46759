package tenx

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/internal/format/hdf5"
)

// The names of the folders that pipelines make within a sample's own. Each list is in order of preference. No other folder is searched,
// for it may be another sample. A leading * stands for the sample's name, which archives and STARsolo put there.
var (
	// cellFolders hold the barcodes that were called as cells: by Cell Ranger, kb, STARsolo and Parse's pipeline.
	cellFolders = []string{
		"filtered_feature_bc_matrix", "*filtered_feature_bc_matrix", "sample_feature_bc_matrix", "*filtered_gene_bc_matrices",
		"*filtered_gene_bc_matrices_mex", "counts_filtered", "filtered", "DGE_filtered",
	}
	// dropletFolders hold all barcodes.
	dropletFolders = []string{"*raw_feature_bc_matrix", "*raw_gene_bc_matrices", "*raw_gene_bc_matrices_mex", "counts_unfiltered", "raw", "DGE_unfiltered"}
	// outerFolders hold those, or each other.
	outerFolders = []string{"outs", samplesFolder, "count", "*Solo.out", "Gene", "GeneFull", "GeneFull_Ex50pAS", "GeneFull_ExonOverIntron"}
)

// samplesFolder has a folder for each sample of "cellranger multi".
const samplesFolder = "per_sample_outs"

// deepest is more than the depth of outs/per_sample_outs/SAMPLE/count/sample_filtered_feature_bc_matrix. It ends a circle of links.
const deepest = 6

// MatrixIn returns the path of the matrix in a sample's folder: a Matrix Market file, or one of HDF5. It also looks where pipelines put
// that, and takes the filtered matrix before the raw one. It returns "" for a folder that has none or is no single sample.
// If one sample has several matrices to choose from, as for two genomes, the first comes with an error that says so.
func MatrixIn(folder string) (string, error) { return matrixAt(folder, 0) }

func matrixAt(folder string, depth int) (string, error) {
	for _, raw := range []bool{false, true} {
		if path, err := (search{folder, raw}).within(folder, depth); path != "" || err != nil {
			return path, err
		}
	}
	return "", nil
}

// search is one pass over a sample's folders, for the filtered matrix or for the raw one.
type search struct {
	root string
	raw  bool
}

func (s search) within(folder string, depth int) (string, error) {
	if depth > deepest {
		return "", nil
	}
	files, folders := contents(folder)
	if path, err := marketAmong(folder, files); path != "" || err != nil {
		return path, err
	}
	own := cellFolders
	if s.raw {
		own = dropletFolders
	}
	for _, pattern := range slices.Concat(own, outerFolders) {
		names := slices.DeleteFunc(slices.Clone(folders), func(name string) bool { return !matches(pattern, name) })
		if len(names) != 1 || (pattern != cellFolders[0] && pattern != "outs" && holdsSamples(folder, folders, depth)) {
			continue
		}
		if path, err := s.within(filepath.Join(folder, names[0]), depth+1); path != "" || err != nil {
			return path, err
		}
	}
	switch name := filepath.Base(folder); {
	case strings.Contains(name, "_gene_bc_matrices"):
		return s.onlyOne("genomes", folder, folders, depth)
	case name == samplesFolder && depth > 0:
		path, err := s.onlyOne("samples", folder, folders, depth)
		if err != nil {
			path = ""
		}
		return path, err
	}
	if name := s.hdf5Among(folder, files); name != "" && !holdsSamples(folder, folders, depth) {
		return filepath.Join(folder, name), nil
	}
	return "", nil
}

func matches(pattern, name string) bool {
	ending, prefixed := strings.CutPrefix(pattern, "*")
	return name == ending || (prefixed && strings.HasSuffix(name, ending) && !strings.Contains(name, "unfiltered"))
}

// contents lists a folder, without what is hidden. It follows links.
func contents(folder string) (files, folders []string) {
	entries, _ := os.ReadDir(folder)
	for _, e := range entries {
		if e.Name()[0] == '.' {
			continue
		}
		if info, err := os.Stat(filepath.Join(folder, e.Name())); err == nil && info.IsDir() {
			folders = append(folders, e.Name())
		} else {
			files = append(files, e.Name())
		}
	}
	return files, folders
}

// holdsSamples reports that the folder which was asked for is a study: one of its folders that no pipeline has named has a matrix too.
func holdsSamples(folder string, folders []string, depth int) bool {
	known := slices.Concat(cellFolders, dropletFolders, outerFolders)
	return depth == 0 && slices.ContainsFunc(folders, func(name string) bool {
		if slices.ContainsFunc(known, func(pattern string) bool { return matches(pattern, name) }) {
			return false
		}
		path, err := matrixAt(filepath.Join(folder, name), 1)
		return path != "" || err != nil
	})
}

// onlyOne searches a folder that has one for each genome, or for each sample.
func (s search) onlyOne(what, folder string, folders []string, depth int) (string, error) {
	var names, paths []string
	for _, name := range folders {
		path, err := s.within(filepath.Join(folder, name), depth+1)
		if err != nil {
			return path, err
		} else if path != "" {
			names, paths = append(names, name), append(paths, path)
		}
	}
	if len(names) > 1 {
		inner, _ := filepath.Rel(s.root, filepath.Join(folder, names[0]))
		return paths[0], fmt.Errorf("the folder has %d %s, %s; name the folder of each one to read, as FOLDER/%s does",
			len(names), what, strings.Join(names, ", "), filepath.ToSlash(inner))
	}
	return strings.Join(paths, ""), nil
}

// marketAmong returns the one Matrix Market file of a folder. STARsolo and kb can write others beside it, of the same cells.
func marketAmong(folder string, files []string) (string, error) {
	var names, stems []string
	for _, name := range files {
		if stem, ok := strings.CutSuffix(strings.TrimSuffix(name, ".gz"), ".mtx"); ok && !slices.Contains(stems, stem) {
			names, stems = append(names, name), append(stems, stem)
		}
	}
	for _, main := range [][2]string{{"matrix", "UniqueAndMult-"}, {kbStem + ".total", kbStem}, {kbStem, kbStem}} {
		isOther := func(stem string) bool { return stem != main[0] && !strings.HasPrefix(stem, main[1]) }
		if i := slices.Index(stems, main[0]); i >= 0 && !slices.ContainsFunc(stems, isOther) {
			names = names[i : i+1]
			break
		}
	}
	switch len(names) {
	case 0:
		return "", nil
	case 1:
		return filepath.Join(folder, names[0]), nil
	}
	if !slices.ContainsFunc(stems, func(stem string) bool { return !splicing.MatchString(stem) }) {
		first := filepath.Join(folder, names[0])
		return first, fmt.Errorf("the folder has %d matrices of the same cells, %s; name the one to read, such as %s", len(names), strings.Join(names, ", "), first)
	}
	return "", fmt.Errorf("the folder has %d matrices; name them, as FOLDER/*.mtx* does", len(names))
}

// splicing matches the names of matrices that each have some of a sample's molecules.
var splicing = regexp.MustCompile(`^((un)?spliced|ambiguous|` + kbStem + `\.\w+)$`)

// hdf5Name parts the name of an HDF5 file into its sample, and the words that say which barcodes it has. CellBender writes
// NAME.h5 with all of them, and NAME_filtered.h5.
var hdf5Name = regexp.MustCompile(`^(.*?)[_.-]?(?:(filtered|unfiltered|raw)(?:_feature_bc_matrix|_gene_bc_matrices(?:_h5)?)?)?\.h5$`)

// hdf5Among returns the name of the file of counts, if that is Cell Ranger's own or all that there are belong to one sample. Other HDF5
// files, such as molecule_info.h5, do not count.
func (s search) hdf5Among(folder string, files []string) string {
	bySample := map[string]string{} // the file of each that this search is for, or ""
	for _, name := range files {
		m := hdf5Name.FindStringSubmatch(name)
		if m == nil || strings.HasSuffix(name, "probe_bc_matrix.h5") || (m[2] == "" && !mayHoldCounts(filepath.Join(folder, name))) {
			continue
		}
		if (m[2] == "filtered") == s.raw {
			name = ""
		}
		bySample[m[1]] = cmp.Or(bySample[m[1]], name)
	}
	for sample, name := range bySample {
		if sample == "" || len(bySample) == 1 {
			return name
		}
	}
	return ""
}

// mayHoldCounts is also true of a file that cannot be read, so that its fault is told.
func mayHoldCounts(path string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return true
	}
	file, err := os.Open(path)
	if err != nil {
		return true
	}
	defer func() { _ = file.Close() }()
	root, err := hdf5.Open(file, info.Size())
	return err != nil || len(Genomes(root)) > 0
}

// kbStem begins the names of kb's files. It says that the matrix has a row for each cell.
const kbStem = "cells_x_genes"

// Beside is the lists of a Matrix Market file. Each path is "" if it is not there.
type Beside struct {
	Barcodes, Features string
	Symbols            string // of the genes, where kb has put only their ids in Features
}

// ListsBeside finds them. As in GEO, the names may have more in common than their folder.
func ListsBeside(path string) Beside {
	folder, name := filepath.Split(path)
	name = strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".mtx")
	find := func(extensions []string, kinds ...string) string {
		for _, kind := range kinds {
			whole := strings.TrimSuffix(name, filepath.Ext(name)) // the lists of cells_x_genes.total are those of cells_x_genes
			for _, stem := range []string{
				strings.Replace(name, "matrix", kind, 1), name + "_" + kind, name + "." + kind, kind, whole + "." + kind, strings.Replace(name, kbStem, kind, 1),
			} {
				for _, extension := range extensions {
					for _, list := range []string{folder + stem + extension, folder + stem + extension + ".gz"} {
						if _, err := os.Stat(list); err == nil && stem != name {
							return list
						}
					}
				}
			}
		}
		return ""
	}
	text, csv := []string{".tsv", ".txt"}, []string{".csv"}
	lists := Beside{find(text, "barcodes"), find(text, "features", "genes"), find(text, "genes.names")}
	// A lone CSV file may well be something else, such as the table of times.
	barcodes, features := cmp.Or(lists.Barcodes, find(csv, "barcodes", "cell_metadata")), cmp.Or(lists.Features, find(csv, "features", "genes", "all_genes"))
	if barcodes != "" && features != "" {
		lists.Barcodes, lists.Features = barcodes, features
	}
	return lists
}

// NamesCellsAsRows reports a Matrix Market file whose name says that it has a row for each cell.
func NamesCellsAsRows(path string) bool { return strings.Contains(filepath.Base(path), kbStem) }
