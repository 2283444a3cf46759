// Package jsonfile writes JSON that people can read too, and reads it back.
package jsonfile

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
)

// Write writes a value indented, and leaves <, > and & as they are.
func Write(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// Read reads a file that sbirr wrote and can write again.
func Read(path string, value any) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(content, value); err != nil {
		return fmt.Errorf("%s is damaged (%w); remove it, and run the command again", path, err)
	}
	return nil
}
