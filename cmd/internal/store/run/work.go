package run

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/lock"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/sb"
)

// ErrSaving marks a failure to write into a run's folder.
var ErrSaving = errors.New("cannot save the run")

// Work is a fit's hold on its folder. With an empty path, it saves nothing.
type Work struct {
	Folder
	Checkpoint
	Finished *Summary // if the folder already holds this very fit, whole
	Saved    bool     // the folder holds this fit's checkpoint
	Unlocked bool     // the file system has no locks

	existed string // the nearest folder that was there before
	release func()
}

// Begin takes the folder and, to resume, what it holds of the same fit. The caller must Close the work.
func (f Folder) Begin(fingerprint Fingerprint) (_ *Work, err error) {
	w := &Work{Folder: f, Checkpoint: Checkpoint{Version: sb.FormatVersion, Fingerprint: fingerprint}}
	if f.Path == "" {
		return w, nil
	}
	defer func() {
		if err != nil {
			w.Close()
		}
	}()
	w.existed = nearestExisting(f.Path)
	if err = os.MkdirAll(f.Path, 0o777); err == nil {
		w.release, err = lock.Take(f.Path)
	}
	w.Unlocked = errors.Is(err, errors.ErrUnsupported)
	if errors.Is(err, lock.ErrHeld) {
		return nil, f.busy()
	} else if err != nil && !w.Unlocked {
		return nil, w.failed(err)
	}
	if err = f.available(); err == nil && f.Resume {
		err = w.takeUp(fingerprint)
	}
	return w, err
}

// Resumed returns the fingerprint of the fit that Begin would take up, or nil if none can be read.
func (f Folder) Resumed() *Fingerprint {
	if f.Path == "" {
		return nil
	}
	var c Checkpoint
	if c.read(filepath.Join(f.Path, CheckpointFile)) == nil {
		return &c.Fingerprint
	}
	if summary, err := ReadSummary(f.Path); err == nil && !f.Force {
		return summary.Fingerprint
	}
	return nil
}

func (w *Work) takeUp(now Fingerprint) error {
	const advice = "repeat that command exactly, choose another folder with -o, or start again with --force in place of --resume"
	if w.has(CheckpointFile) {
		w.Checkpoint = Checkpoint{}
		if err := w.read(filepath.Join(w.Path, CheckpointFile)); err != nil {
			return err
		}
		if difference := now.Difference(w.Fingerprint); difference != "" {
			return fmt.Errorf("cannot resume %s, for it holds another fit: %s; %s", w.Path, difference, advice)
		}
		w.Saved = true
		return nil
	}
	if !w.has(SummaryFile) {
		return nil
	}
	summary, err := ReadSummary(w.Path)
	if err == nil && summary.Fingerprint == nil {
		err = fmt.Errorf("%s holds a finished run that does not record its data; %s", w.Path, advice)
	} else if err == nil {
		if difference := now.Difference(*summary.Fingerprint); difference != "" {
			err = fmt.Errorf("cannot resume %s, for it holds another run: %s; %s", w.Path, difference, advice)
		} else if summary.Stop != sb.Failed && w.has(ModelFile) {
			w.Finished = summary
		}
	}
	if w.Force {
		return nil // the fit was stopped before its first checkpoint, and the old run is still to be replaced
	}
	return err
}

// Close lets go of the folder, and removes it if it was made for nothing.
func (w *Work) Close() {
	if w.release != nil {
		_ = os.RemoveAll(filepath.Join(w.Path, stagingFolder))
		w.release()
	}
	for path := filepath.Clean(w.Path); w.existed != "" && path != w.existed && os.Remove(path) == nil; {
		path = filepath.Dir(path)
	}
}

func (w *Work) failed(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	if w.Saved {
		return fmt.Errorf("%w in %s: %w; its last checkpoint is kept, so make room or mend that, and run the same command with --resume",
			ErrSaving, w.Path, err)
	}
	return fmt.Errorf("%w in %s: %w; make room or mend that, or choose another folder with -o", ErrSaving, w.Path, err)
}

// Save replaces the checkpoint in one step.
func (w *Work) Save() error {
	if w.Path == "" {
		return nil
	}
	err := w.stage(atomicfile.File{Name: CheckpointFile, Write: w.write})
	if err == nil {
		err = w.place(CheckpointFile)
	}
	if err != nil {
		return w.failed(err)
	}
	w.Saved = true
	return nil
}

// Discard removes the checkpoint of a fit that has ended.
func (w *Work) Discard() {
	if w.Saved {
		w.Saved = os.Remove(filepath.Join(w.Path, CheckpointFile)) != nil
	}
}

// Finish writes the model, the summary and any other files. All are made whole before any is put in place. The old summary goes
// first and the new one comes last, so it never describes another model; and the checkpoint stays until then.
func (w *Work) Finish(model *sb.Model, summary *Summary, others ...atomicfile.File) error {
	if w.Path == "" {
		return nil
	}
	files := slices.Concat([]atomicfile.File{{Name: ModelFile, Write: model.Save}}, others,
		[]atomicfile.File{{Name: SummaryFile, Write: summary.Write}})
	for _, file := range files {
		summary.Files = append(summary.Files, file.Name)
	}
	if err := w.stage(files...); err != nil {
		return w.failed(err)
	}
	stale := []string{SummaryFile}
	if old, err := ReadSummary(w.Path); err == nil {
		// The user's own files stay, and so does data, which may be this fit's.
		stale = append(stale, slices.DeleteFunc([]string{HeldOutFile, GrowthFile, TrainingFile, EdgesFile, EquationsFile, KnownFile}, func(name string) bool {
			return !slices.Contains(old.Files, name)
		})...)
		stale = append(stale, ReportFile)
	}
	for _, name := range stale {
		if err := os.Remove(filepath.Join(w.Path, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return w.failed(err)
		}
	}
	for _, file := range files {
		if err := w.place(file.Name); err != nil {
			return w.failed(err)
		}
	}
	w.Discard()
	return nil
}

func (w *Work) stage(files ...atomicfile.File) error {
	staging := filepath.Join(w.Path, stagingFolder)
	if err := errors.Join(os.RemoveAll(staging), os.Mkdir(staging, 0o777)); err != nil {
		return err
	}
	return parallel.For(context.Background(), len(files), func(i int) error { return atomicfile.Create(filepath.Join(staging, files[i].Name), files[i].Write) })
}

func (w *Work) place(name string) error {
	return os.Rename(filepath.Join(w.Path, stagingFolder, name), filepath.Join(w.Path, name))
}
