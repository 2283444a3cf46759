package npy_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sbirr/sbirr/internal/format/npy"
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
		matrices := testkit.Must(npy.Read(raw))(t).Matrices()
		for i := range 24 {
			var got [1]float64
			if err := matrices[i/12].Numbers(got[:], i%12); err != nil || got[0] != float64(i)/2 || len(matrices) != 2 {
				t.Errorf("%s: element %d is %g", name, i, got)
			}
		}
		for n := range raw {
			if _, err := npy.Read(raw[:n]); err == nil {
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
		"floats or integers":        edit("plain.npy", "<f8", "<c8"),
		`asks to call "math.sqrt",`: edit("pickled-3.npy", "numpy\ndtype", "math\nsqrt"),
	} {
		if _, err := npy.Read(raw); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	var words, numbers bytes.Buffer
	if err := errors.Join(npy.Write(&words, []string{"a", "", "é細胞"}), npy.Write(&numbers, []int64{-1, 1 << 60})); err != nil ||
		bytes.IndexByte(words.Bytes(), '\n')%64 != 63 {
		t.Fatalf("wrote %q, %v", words.Bytes(), err)
	}
	got := slices.Concat(testkit.Must(npy.Read(words.Bytes()))(t).Words(), testkit.Must(npy.Read(numbers.Bytes()))(t).Words())
	if !slices.Equal(got, []string{"a", "", "é細胞", "-1", "1152921504606846976"}) {
		t.Errorf("got %q", got)
	}
}

func FuzzRead(f *testing.F) {
	for _, raw := range samples(f) {
		f.Add(raw)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		a, err := npy.Read(raw)
		if err != nil {
			return
		}
		for _, m := range append(a.Matrices(), a) {
			if len(m.Words()) != m.Len() || m.Len() > 2*len(raw) {
				t.Errorf("%d bytes gave %d elements", len(raw), m.Len())
			}
		}
	})
}
