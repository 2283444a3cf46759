package tenx_test

import (
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/tenx"
)

const banner = "%%MatrixMarket matrix coordinate real general\n"

var refused = map[string]string{
	banner + "2 2 2\n1 1 5\n": "after 1 of its 2", banner + "2 2 1\n3 1 5\n": "line 3", banner + "2 2 1\n1 1 5\n2 2 5\n": "line 4",
	banner + "2 2 1\n1 1\n": "line 3", banner + "2 2 1\n1.5 1 1\n": "line 3", banner + "9 9 9e12\n": "limits", banner: "after 0",
	strings.Replace(banner, "general", "symmetric", 1): "symmetry",
}

func TestDamagedMatricesAreRefused(t *testing.T) {
	for text, want := range refused {
		if _, err := tenx.ReadMarket(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want an error with %q", text, err, want)
		}
	}
}

func FuzzReadMarket(f *testing.F) {
	f.Add(banner + "% a comment\n3 2 3\n3 2 1.5\n1 1 2\n2 2 -1\n")
	for text := range refused {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := tenx.ReadMarket(strings.NewReader(text))
		if err != nil || max(m.Rows, m.Cols) > 1000 {
			return
		}
		held := 0
		err = m.ByCell(len(text)%2 == 0).Scan(t.Context(), func(_ int, row matrix.Row) error { held += len(row.Values); return nil })
		if err == nil && held > strings.Count(text, "\n") {
			t.Errorf("%d values came of %q", held, text)
		}
	})
}
