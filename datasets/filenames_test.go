package datasets_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

func TestNewPointsAreWarnedOfATimeThatOnlyTheirFolderHas(t *testing.T) {
	t.Chdir(t.TempDir())
	for path, doubtful := range map[string]bool{"d6/sub/p.csv": true, "d6.csv": false} {
		testkit.Must(0, os.MkdirAll(filepath.Dir(path), 0o777))(t)
		testkit.Must(0, os.WriteFile(path, []byte("x\n1\n2\n"), 0o666))(t)
		data := testkit.Must(open(t, datasets.Options{Like: &datasets.Origin{Time: "time", Columns: []string{"x"}}}, path))(t)
		if data.Times()[0] != 6 || strings.Contains(strings.Join(data.Notes, "\n"), "name of a folder") != doubtful {
			t.Errorf("%s: got the times %v, with %q", path, data.Times(), data.Notes)
		}
	}
}
