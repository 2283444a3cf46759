// Package jsonout gives all JSON that people read one layout.
package jsonout

import (
	"encoding/json"
	"io"
)

// Write writes v indented, with a final line feed.
func Write(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(v)
}
