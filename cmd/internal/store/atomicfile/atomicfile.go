// Package atomicfile writes files that are either whole or not there.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
)

// File is one to be written into a folder.
type File struct {
	Name  string
	Write func(io.Writer) error
}

// Text returns a file with the given content.
func Text(name, content string) File {
	return File{name, func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}}
}

// JSON returns a file that holds the given value.
func JSON(name string, value any) File {
	return File{name, func(w io.Writer) error { return jsonfile.Write(w, value) }}
}

// Into writes the file whole into a folder.
func (f File) Into(folder string) error {
	path := filepath.Join(folder, f.Name)
	if err := Replace(path, f.Write); err != nil {
		return fmt.Errorf("%s was not written: %w", path, err)
	}
	return nil
}

// Temporary returns an unused, hidden name beside path.
func Temporary(path string) string {
	return filepath.Join(filepath.Dir(path), ".sbirr-"+rand.Text()[:12]+".tmp")
}

// Create writes a new file through to the disk. It removes the file again if anything fails.
func Create(path string, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = write(f); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

// Replace puts a whole file at path, or leaves what was there. It writes through a link, and straight
// into a pipe or a device, which cannot be replaced.
func Replace(path string, write func(io.Writer) error) error {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(write(f), f.Close())
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	temporary := Temporary(path)
	if err = Create(temporary, write); err == nil && info != nil {
		err = os.Chmod(temporary, info.Mode().Perm())
	}
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary)
	}
	return Cause(err, temporary)
}

// Cause strips a temporary file's name from an error, for the user never chose it.
func Cause(err error, temporary string) error {
	if failure, ok := errors.AsType[*os.PathError](err); ok && failure.Path == temporary {
		return failure.Err
	}
	return err
}
