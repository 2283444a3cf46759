// Package atomicfile writes files that are either whole or not there.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
)

// File is one to be written into a folder.
type File struct {
	Name       string
	Write      func(io.Writer) error
	Executable bool
}

// Text returns a file with the given content.
func Text(name, content string) File {
	return File{Name: name, Write: func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}}
}

// JSON returns a file that holds the given value.
func JSON(name string, value any) File {
	return File{Name: name, Write: func(w io.Writer) error { return jsonfile.Write(w, value) }}
}

// Into writes the file whole into a folder.
func (f File) Into(folder string) error {
	path := filepath.Join(folder, f.Name)
	mode := ordinary
	if f.Executable {
		mode = executable
	}
	if err := replace(path, mode, f.Write); err != nil {
		return fmt.Errorf("%s was not written: %w", path, err)
	}
	return nil
}

// Temporary returns an unused, hidden name beside path.
func Temporary(path string) string {
	return filepath.Join(filepath.Dir(path), ".sbirr-"+rand.Text()[:12]+".tmp")
}

// WithScratch hands over an empty file beside path, and then removes it. The system's own folder for such files may be held in memory.
func WithScratch(path string, use func(*os.File) error) error {
	name := Temporary(path)
	f, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return Cause(err, name)
	}
	_ = os.Remove(name)                                  // so that not even a kill leaves it behind; Windows refuses while it is open
	defer func() { _, _ = f.Close(), os.Remove(name) }() // nothing in it is needed any more
	return Cause(use(f), name)
}

// Create writes a new file through to the disk. It removes the file again if anything fails.
func Create(path string, write func(io.Writer) error) error { return create(path, ordinary, write) }

// The modes of a new file, before the umask.
const ordinary, executable os.FileMode = 0o666, 0o777

// declined reports an error by which a file system says that it lacks a call, as network and FUSE ones do. EIO and ENOSPC are not such.
func declined(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) || errors.Is(err, fs.ErrPermission)
}

func create(path string, mode os.FileMode, write func(io.Writer) error) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	if err = write(f); err == nil {
		if err = f.Sync(); declined(err) {
			err = nil
		}
	}
	if err = errors.Join(err, f.Close()); err != nil {
		_ = os.Remove(path)
	}
	return err
}

// Replace puts a whole file at path, or leaves what was there. It writes through a link, and straight
// into a pipe or a device, which cannot be replaced.
func Replace(path string, write func(io.Writer) error) error { return replace(path, ordinary, write) }

func replace(path string, mode os.FileMode, write func(io.Writer) error) error {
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
	keepsMode := info != nil && mode == ordinary
	if keepsMode {
		mode = info.Mode().Perm() // so that it is never more open than the old file, even without chmod
	}
	if err = create(temporary, mode, write); err == nil && keepsMode {
		if err = os.Chmod(temporary, mode); declined(err) { // it only gives back what the umask took
			err = nil
		}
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
