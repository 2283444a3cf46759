package run

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/sbirr/sbirr/sb/eval"
)

// Checkpoint is a fit under way. Its file is a zip archive, whose checksums show any damage.
type Checkpoint struct {
	Version     int              `json:"format_version"`
	Fingerprint Fingerprint      `json:"fingerprint"`
	Comparison  *eval.Comparison `json:"comparison,omitempty"` // by which format version 2 chose the family
	State       []byte           `json:"-"`                    // for sb.Options.Resume
}

const headEntry, stateEntry = "checkpoint.json", "state.json"

func (c *Checkpoint) write(w io.Writer) error {
	head, err := json.Marshal(c)
	archive := zip.NewWriter(w)
	for i, content := range [][]byte{head, c.State} {
		var entry io.Writer
		if err == nil {
			entry, err = archive.CreateHeader(&zip.FileHeader{Name: []string{headEntry, stateEntry}[i], Method: zip.Store})
		}
		if err == nil {
			_, err = entry.Write(content)
		}
	}
	if err != nil {
		return err
	}
	return archive.Close()
}

func (c *Checkpoint) read(path string) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var head []byte
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	for i := 0; err == nil && i < len(archive.File); i++ {
		if archive.File[i].UncompressedSize64 > uint64(len(content)) {
			err = zip.ErrFormat
		}
	}
	if err == nil {
		head, err = fs.ReadFile(archive, headEntry)
	}
	if err == nil {
		err = json.Unmarshal(head, c)
	}
	if newer := CheckVersion(path, c.Version); newer != nil {
		return newer
	}
	if err == nil {
		c.State, err = fs.ReadFile(archive, stateEntry)
	}
	if err != nil {
		return fmt.Errorf("the checkpoint %s is damaged (%w); restore it from a copy, or start again with --force in place of --resume",
			path, err)
	}
	if len(c.State) == 0 {
		c.State = nil
	}
	return nil
}
