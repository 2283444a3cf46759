package datasets_test

import (
	"archive/zip"
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/testkit"
)

func zipped(t *testing.T, names ...string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, name := range names {
		testkit.Must(archive.Create(name))(t)
	}
	return testkit.Must(&out, archive.Close())(t).String()
}

func TestOtherFormatsAreNamedWithAdvice(t *testing.T) {
	t.Chdir(t.TempDir())
	for want, content := range map[string]string{
		"xarray": "CDF\x01\x00\x00\x00\x00", "MATLAB": "MATLAB 5.0 MAT-file, Platform: GLNXA64", "readRDS": string(packed([]byte("X\n\x00\x00\x00\x03"), 1)),
		"tar xf": string(packed([]byte(strings.Repeat("\x00", 257)+"ustar"), 1)), "read_json": ` [{"time": 0}]`, "web page": "<!DOCTYPE html>",
		"zipped Zarr": zipped(t, "X/.zarray"), "OpenDocument": zipped(t, "mimetype", "content.xml"), "Word": zipped(t, "[Content_Types].xml", "word/document.xml"),
		"unpack it": zipped(t, "day0.csv"), "git lfs pull": "version https://git-lfs.github.com/spec/v1\n",
	} {
		if _, err := open(t, datasets.Options{}, write(t, "file", content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	for _, name := range []string{"GRIB", "BZh", "CRAM", "PAR1", "FCS3.1"} {
		testkit.Must(open(t, datasets.Options{}, write(t, "file", name+",time\n1.5,0\n2,1\n")))(t)
	}
	if err := os.Mkdir("store", 0o700); err != nil {
		t.Fatal(err)
	}
	write(t, "store/zarr.json", "{}")
	if _, err := open(t, datasets.Options{}, "store"); err == nil || !strings.Contains(err.Error(), "read_zarr") {
		t.Errorf("got %v", err)
	}
}
