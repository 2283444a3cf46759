package datasets

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets/internal/samples"
	"github.com/sbirr/sbirr/internal/format/tenx"
	"github.com/sbirr/sbirr/internal/message"
)

// sampleKinds has the extensions of the samples that a study's folder may hold. Only the first kind that is there is read, since tables and
// results often lie beside an instrument's files. A 10x folder counts as its matrix.
var sampleKinds = []string{".fcs .lmd", ".mtx", ".h5 .hdf5", ".h5ad", ".npz .npy", ".parquet .pq", ".csv .tsv", ".xlsx", ".txt"}

const instrumentKinds = 3 // the first so many are read at any depth; files of the others may be results, and count only nearest the top

// studyDepth is how many folders deep samples are looked for, as in study/plate/day/well.fcs.
const studyDepth = 3

// listFiles replaces each study's folder by its samples, and leaves out the table of times, which a pattern such as study/* takes in.
func (r *reader) listFiles(paths []string) (files []string, err error) {
	for _, path := range r.withoutSpareParts(paths) {
		found, others := r.samplesIn(path)
		switch {
		case found == nil && len(paths) > 1 && r.isTimeTable(path):
		case found == nil:
			files = append(files, path)
		case r.SnapshotTimes != nil && len(found) > 1:
			return nil, message.Errorf("%s holds %d samples, whose order may not be that of %v; name them one by one, or give %v",
				path, len(found), message.SnapshotTimes, message.TimeTable)
		default:
			files = append(files, found...)
			note := message.New("the folder %.80q is read as %d samples", path, len(found))
			if others != nil {
				note = message.New("%v, without %s", note, quoted(others))
			}
			if others != nil && r.TimeTable == "" {
				note = message.New("%v; give any sample sheet with %v", note, message.TimeTable)
			}
			r.table.note("%v", note)
		}
	}
	for i, file := range files {
		if slices.Contains(files[:i], file) {
			return nil, fmt.Errorf("%s is named twice; give each file once", file)
		}
	}
	if files == nil {
		return nil, message.Errorf("no file is given besides that of %v; name the data too", message.TimeTable)
	}
	return files, nil
}

func (r *reader) isTimeTable(path string) bool {
	table, errTable := os.Stat(r.TimeTable)
	file, errFile := os.Stat(path)
	return cmp.Or(errTable, errFile) == nil && os.SameFile(table, file)
}

// samplesIn returns the samples in a folder, and the names of the data files of other kinds at its top. It finds none in a folder that is itself one
// sample or one table.
func (r *reader) samplesIn(folder string) (found, others []string) {
	if matrix, _ := tenx.MatrixIn(folder); matrix != "" || partitionedIn(folder) != nil {
		return nil, nil
	}
	best := entry{kind: len(sampleKinds)}
	entries := r.entriesIn(folder, 1)
	for _, e := range entries {
		if e.kind < best.kind || (e.kind == best.kind && e.depth < best.depth) {
			best = e
		}
	}
	for _, e := range entries {
		if e.kind == best.kind && (e.depth == best.depth || e.kind < instrumentKinds) {
			found = append(found, e.path)
		} else if e.depth == 1 {
			others = append(others, filepath.Base(e.path))
		}
	}
	return found, others
}

// entry is a file or a 10x folder that may be a sample.
type entry struct {
	path        string
	kind, depth int
}

func (r *reader) entriesIn(folder string, depth int) (entries []entry) {
	listed, _ := os.ReadDir(folder) // a folder that cannot be read is reported when it is opened
	for _, e := range listed {
		path := filepath.Join(folder, e.Name())
		if strings.HasPrefix(e.Name(), ".") || strings.HasPrefix(e.Name(), "~$") || r.isTimeTable(path) {
			continue
		}
		if e.Name() == "multi" && filepath.Base(folder) == "outs" { // where Cell Ranger keeps the droplets of all samples together
			continue
		}
		matrix, _ := tenx.MatrixIn(path)
		extension := strings.TrimSuffix(strings.ToLower(samples.Extension(cmp.Or(matrix, path))), ".gz")
		if kind := slices.IndexFunc(sampleKinds, func(list string) bool { return among(extension, list) }); kind >= 0 {
			entries = append(entries, entry{path, kind, depth})
		} else if depth < studyDepth {
			entries = append(entries, r.entriesIn(path, depth+1)...)
		}
	}
	return entries
}
