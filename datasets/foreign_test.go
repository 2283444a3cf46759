package datasets_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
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
		"encrypted Parquet": "PARE\x00\x01",
		"unpack it":         zipped(t, "day0.csv"), "git lfs pull": "version https://git-lfs.github.com/spec/v1\n",
	} {
		if _, err := open(t, datasets.Options{}, write(t, "file", content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	for _, name := range []string{"GRIB", "BZh", "CRAM", "PAR1", "PARE", "FCS3.1"} {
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

func TestAMatFileOfVersion4IsNamedInEitherByteOrder(t *testing.T) {
	t.Chdir(t.TempDir())
	mat := func(order binary.ByteOrder, kind int32, name string) string {
		return string(testkit.Must(binary.Append(nil, order, []int32{kind, 6, 20, 0, int32(len(name))}))(t)) + name + strings.Repeat("\x00", 960)
	}
	for content, want := range map[string]string{
		mat(binary.LittleEndian, 0, "cells"): `as PhysiCell writes`, mat(binary.LittleEndian, 10, "X\x00"): `loadmat(FILE)["X"]`,
		mat(binary.BigEndian, 1000, "pos\x00"): "of 6 by 20", mat(binary.BigEndian, 10, "pos\x00"): "a binary file",
		mat(binary.LittleEndian, 0, "\x01\x00"): "a binary file", strings.Repeat("\x00", 100): "a binary file",
	} {
		if _, err := open(t, datasets.Options{}, write(t, "output00000000_cells.mat", content)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	write(t, "initial_mesh0.mat", mat(binary.LittleEndian, 0, "mesh"))
	write(t, "output00000000_cells.mat", mat(binary.LittleEndian, 0, "cells"))
	if _, err := open(t, datasets.Options{}, "."); err == nil || !strings.Contains(err.Error(), "PhysiCell") {
		t.Errorf("the folder gave %v", err)
	}
}
