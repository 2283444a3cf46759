// Package run reads and writes the folder of a run: a model, and a summary for people and scripts.
package run

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/sbirr/sbirr/internal/atomicfile"
	"github.com/sbirr/sbirr/sb"
)

// The files of a run.
const (
	ModelFile   = "model.zip"
	SummaryFile = "summary.json"
)

// File is one file to be written into a run.
type File struct {
	Name  string
	Write func(io.Writer) error
}

// Folder is where a run is to be written.
type Folder struct {
	Path  string
	Force bool // replace a run that is there
}

// Check reports, before any work is done, why the run could not be written.
func (f Folder) Check() error {
	if _, err := f.exists(); err != nil {
		return err
	}
	nearest := filepath.Clean(f.Path)
	for _, err := os.Stat(nearest); errors.Is(err, fs.ErrNotExist) && nearest != filepath.Dir(nearest); _, err = os.Stat(nearest) {
		nearest = filepath.Dir(nearest)
	}
	probe := atomicfile.Temporary(filepath.Join(nearest, "probe"))
	if err := os.Mkdir(probe, 0o777); err != nil {
		return fmt.Errorf("cannot write into %s: %w; choose another folder with -o", nearest, atomicfile.Cause(err, probe))
	}
	return os.Remove(probe)
}

func (f Folder) exists() (bool, error) {
	entries, err := os.ReadDir(f.Path)
	switch {
	case errors.Is(err, syscall.ENOTDIR):
		return false, fmt.Errorf("%s is a file, or lies within one, and a run is a folder; choose another name with -o", f.Path)
	case errors.Is(err, fs.ErrNotExist):
		return false, nil
	case err != nil:
		return false, fmt.Errorf("%w; choose another folder with -o", err)
	case len(entries) > 0 && !f.Force:
		return true, fmt.Errorf("%s already exists; choose another folder with -o, or add --force to replace the run in it", f.Path)
	}
	return true, nil
}

// Write writes the model, the summary and any extra files. They are made in a temporary folder, which
// becomes the run in one step. Into a folder that exists they are moved one by one, so that the user's own
// files there stay; the old summary goes first and the new one comes last, so it never describes another model.
func (f Folder) Write(model *sb.Model, summary *Summary, extra ...File) (err error) {
	exists, err := f.exists()
	if err != nil {
		return err
	}
	path := filepath.Clean(f.Path)
	staging := atomicfile.Temporary(path)
	if exists {
		staging = atomicfile.Temporary(filepath.Join(path, ModelFile))
	}
	defer func() {
		if _ = os.RemoveAll(staging); err != nil {
			err = fmt.Errorf("cannot save the run in %s: %w", f.Path, err)
		}
	}()
	if err := os.MkdirAll(staging, 0o777); err != nil {
		return atomicfile.Cause(err, staging)
	}
	files := append(append([]File{{ModelFile, model.Save}}, extra...), File{SummaryFile, summary.Write})
	for _, file := range files {
		if err := atomicfile.Create(filepath.Join(staging, file.Name), file.Write); err != nil {
			return atomicfile.Cause(err, filepath.Join(staging, file.Name))
		}
	}
	if !exists {
		return os.Rename(staging, path)
	}
	if err := os.Remove(filepath.Join(path, SummaryFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, file := range files {
		if err := os.Rename(filepath.Join(staging, file.Name), filepath.Join(path, file.Name)); err != nil {
			return err
		}
	}
	return nil
}

// ModelPath returns the model file of a run, which may also be named directly.
func ModelPath(path string) string {
	if info, err := os.Stat(path); err == nil && !info.IsDir() && filepath.Ext(path) == filepath.Ext(ModelFile) {
		return path
	}
	return filepath.Join(path, ModelFile)
}

// Open loads the model of a run.
func Open(ctx context.Context, path string, registry sb.Registry) (*sb.Model, error) {
	file, err := os.Open(ModelPath(path))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, fmt.Errorf("%s is not a run, for it holds no %s; name a folder that \"sbirr fit -o\" wrote", path, ModelFile)
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	model, err := sb.Load(ctx, file, registry)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Name(), err)
	}
	return model, nil
}
