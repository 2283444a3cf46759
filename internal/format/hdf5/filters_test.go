package hdf5

import (
	"bytes"
	"os"
	"testing"

	"github.com/sbirr/sbirr/internal/testkit"
)

// filtered returns the arrays that testdata/write_filters.py has made.
func filtered(t testing.TB) (arrays []*Array) {
	content := testkit.Must(os.ReadFile("testdata/filters.h5"))(t)
	root := testkit.Must(Open(bytes.NewReader(content), int64(len(content))))(t)
	for _, name := range testkit.Must(root.Members())(t) {
		arrays = append(arrays, testkit.Must(testkit.Must(root.Member(name))(t).Array())(t))
	}
	return arrays
}

func TestTheFiltersOfPyTablesAreUndone(t *testing.T) {
	arrays := filtered(t)
	for _, a := range arrays {
		values := make([]float64, 9000)
		if err := a.Numbers(values, 0); err != nil || len(arrays) != 10 {
			t.Fatalf("%s, one of %d: %v", a.name, len(arrays), err)
		}
		for i, got := range values {
			want := i / 2000
			if k := i % 8500; k < 60 {
				want = k * k * k % 251
			}
			if got != float64(want) {
				t.Fatalf("%s has %g at %d, want %d", a.name, got, i, want)
			}
		}
	}
}

func FuzzBlosc(f *testing.F) {
	for _, a := range filtered(f) {
		c := a.store.(*chunks).index[[2]int{}]
		f.Add(testkit.Must(a.file.read(c.address, c.size))(f))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		const most = 1 << 16
		if out, err := unBlosc(raw, most); err == nil && len(out) > most {
			t.Errorf("%d bytes came out", len(out))
		}
	})
}
