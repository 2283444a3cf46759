// Package run reads and writes the folder of a run: a model, a summary for people and scripts, and a checkpoint on the way there.
package run

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/lock"
	"github.com/sbirr/sbirr/sb"
)

// The files of a run.
const (
	ModelFile      = "model.zip"
	SummaryFile    = "summary.json"
	ConfigFile     = "config.json"
	ReportFile     = "report.html"
	EquationsFile  = "equations.txt"
	KnownFile      = "known-equations.txt" // the user's own, where EquationsFile has what discover added to them
	HeldOutFile    = "held-out.json"
	GrowthFile     = "growth.csv"
	TrainingFile   = "training.csv"
	EdgesFile      = "edges.csv"
	CheckpointFile = "checkpoint.zip"
	stagingFolder  = ".sbirr-staging"
)

// Folder is where a run is to be written.
type Folder struct {
	Path   string
	Force  bool // replace what is there
	Resume bool // go on with it
}

// Check reports, before any work is done, why the run could not be written.
func (f Folder) Check() error {
	if lock.Held(f.Path) {
		return f.busy()
	}
	if err := f.available(); err != nil {
		return err
	}
	nearest := nearestExisting(f.Path)
	probe := atomicfile.Temporary(filepath.Join(nearest, "probe"))
	if err := os.Mkdir(probe, 0o777); err != nil {
		return fmt.Errorf("cannot write into %s: %w; choose another folder with -o", nearest, atomicfile.Cause(err, probe))
	}
	return os.Remove(probe)
}

func (f Folder) busy() error {
	return fmt.Errorf("cannot use %s, for %w; wait for that to end, or choose another folder with -o", f.Path, lock.ErrHeld)
}

func nearestExisting(path string) string {
	path = filepath.Clean(path)
	for _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) && path != filepath.Dir(path); _, err = os.Stat(path) {
		path = filepath.Dir(path)
	}
	return path
}

func (f Folder) has(name string) bool {
	_, err := os.Stat(filepath.Join(f.Path, name))
	return err == nil
}

// available reports a folder whose content the flags give no leave to touch.
func (f Folder) available() error {
	entries, err := os.ReadDir(f.Path)
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return e.Name() == lock.Name || e.Name() == stagingFolder })
	switch {
	case errors.Is(err, syscall.ENOTDIR):
		return fmt.Errorf("%s is a file, or lies within one, and a run is a folder; choose another name with -o", f.Path)
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w; choose another folder with -o", err)
	case len(entries) == 0, f.Force, f.Resume && (f.has(CheckpointFile) || f.has(SummaryFile)):
		return nil
	case f.has(CheckpointFile):
		return fmt.Errorf("%s holds an unfinished fit; add --resume to go on with it, or --force to start again", f.Path)
	}
	return fmt.Errorf("%s already exists; choose another folder with -o, or add --force to replace the run in it", f.Path)
}

// ModelPath returns the model file of a run, which may also be named directly.
func ModelPath(path string) string {
	if info, err := os.Stat(path); err == nil && !info.IsDir() && filepath.Ext(path) == filepath.Ext(ModelFile) {
		return path
	}
	return filepath.Join(path, ModelFile)
}

// Beside returns the path of another file of a run.
func Beside(path, name string) string { return filepath.Join(filepath.Dir(ModelPath(path)), name) }

// Open loads the model of a run.
func Open(ctx context.Context, path string, registry sb.Registry) (*sb.Model, error) {
	file, err := os.Open(ModelPath(path))
	switch {
	case err != nil && Folder{Path: path}.has(CheckpointFile):
		return nil, fmt.Errorf("the fit in %s has not finished; wait for it or, if it was stopped, run its command again with --resume", path)
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR):
		return nil, fmt.Errorf("%s is not a run, for it holds no %s; name a folder that \"sbirr fit -o\" wrote", path, ModelFile)
	case err != nil:
		return nil, err
	}
	defer func() { _ = file.Close() }()
	model, err := sb.LoadPacked(ctx, file, registry)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	return model, nil
}

// ReadSummary reads the summary of a run.
func ReadSummary(path string) (*Summary, error) {
	path = Beside(path, SummaryFile)
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var s Summary
	err = json.Unmarshal(content, &s)
	if newer := CheckVersion(path, s.FormatVersion); newer != nil {
		return nil, newer
	} else if err != nil || s.KeptRound < 1 || s.KeptRound > len(s.Objective) {
		return nil, fmt.Errorf("%s is damaged; restore it from a copy, or fit again with --force", path)
	}
	return &s, nil
}

// CheckVersion refuses a file from a later release.
func CheckVersion(path string, version int) error {
	if version <= sb.FormatVersion {
		return nil
	}
	return fmt.Errorf("%s is from a newer sbirr, with format version %d, and this one knows up to %d; upgrade sbirr",
		path, version, sb.FormatVersion)
}
