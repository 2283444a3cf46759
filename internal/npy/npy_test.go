package npy

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
)

// samples returns files that NumPy wrote, each with the 2 × 3 × 4 numbers 0, 0.5, 1, …
func samples(t testing.TB) map[string][]byte {
	files := map[string][]byte{}
	for _, path := range testkit.Must(filepath.Glob("testdata/*.npy"))(t) {
		files[filepath.Base(path)] = testkit.Must(os.ReadFile(path))(t)
	}
	if len(files) != 4 {
		t.Fatalf("found %d samples", len(files))
	}
	return files
}

func TestReadsWhatNumPyWritesAndNothingShorter(t *testing.T) {
	for name, raw := range samples(t) {
		matrices := testkit.Must(Matrices(raw))(t)
		for i := range 24 {
			if got := matrices[i/12].At(i/4%3, i%4); got != float64(i)/2 || len(matrices) != 2 {
				t.Errorf("%s: element %d is %g", name, i, got)
			}
		}
		for n := range raw {
			if _, err := Matrices(raw[:n]); err == nil {
				t.Errorf("%s was read when cut to %d bytes", name, n)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	files := samples(t)
	edit := func(name, old, with string) []byte { return bytes.Replace(files[name], []byte(old), []byte(with), 1) }
	for want, raw := range map[string][]byte{
		"not a NumPy":               []byte("time,x\n"),
		"ends too early":            edit("plain.npy", "(2, 3, 4), }            ", "(2, 3000000000000, 4), }"),
		"float32 or float64":        edit("plain.npy", "<f8", "<c8"),
		"snapshots × particles":     edit("plain.npy", "(2, 3, 4), }", "(6, 4), }   "),
		`asks to call "math.sqrt",`: edit("pickled-3.npy", "numpy\ndtype", "math\nsqrt"),
	} {
		if _, err := Matrices(raw); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func FuzzMatrices(f *testing.F) {
	for _, raw := range samples(f) {
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		matrices, err := Matrices(raw)
		if (err == nil) == (len(matrices) == 0) {
			t.Fatalf("got %v and %v", matrices, err)
		}
		for _, m := range matrices {
			if 4*len(m.RawMatrix().Data) > len(raw) {
				t.Errorf("%d bytes gave %d numbers", len(raw), len(m.RawMatrix().Data))
			}
		}
	})
}
