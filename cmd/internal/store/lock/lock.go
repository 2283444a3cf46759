// Package lock keeps two programs from working in one folder. The system frees a lock when its holder dies.
package lock

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

// Name is that of the lock's file.
const Name = ".sbirr-lock"

// ErrHeld says that another program has the folder.
var ErrHeld = errors.New("another sbirr is working in it")

// Take locks a folder. On a file system without locks, it returns errors.ErrUnsupported and a release that does nothing.
func Take(folder string) (release func(), err error) {
	const tries, pause = 10, 20 * time.Millisecond // Held locks it for a moment, too
	path := filepath.Join(folder, Name)
	for range tries {
		file := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
		locked, err := file.TryLock()
		if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK) { // as NFS gives without its lock daemon
			return func() { _ = os.Remove(path) }, errors.ErrUnsupported
		} else if err != nil {
			return nil, err
		}
		// The last holder may have removed the file since it was opened here.
		ours, _ := file.Stat()
		if named, _ := os.Stat(path); locked && os.SameFile(ours, named) {
			return func() {
				err := os.Remove(path)
				_ = file.Close()
				if err != nil { // Windows removes no open file
					_ = os.Remove(path)
				}
			}, nil
		}
		_ = file.Close()
		time.Sleep(pause)
	}
	return nil, ErrHeld
}

// Held reports whether a folder is locked.
func Held(folder string) bool {
	file := flock.New(filepath.Join(folder, Name), flock.SetFlag(os.O_RDONLY))
	defer func() { _ = file.Close() }()
	locked, err := file.TryRLock()
	return err == nil && !locked
}
