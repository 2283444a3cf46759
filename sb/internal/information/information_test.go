package information

import "testing"

func TestOneErraticSnapshotDoesNotHideWhatOthersTell(t *testing.T) {
	of := func(total, chance float64) Information {
		return Information{total: [2][]float64{{total}, {total}}, chance: [2][]float64{{chance}, {chance}}}
	}
	telling, silent, erratic := of(1000, 10), of(12, 10), of(1e6, 1e6)
	for name, c := range map[string]struct {
		snapshots []Information
		want      bool
	}{
		"two tell":           {[]Information{telling, telling, erratic}, false},
		"none tells":         {[]Information{silent, silent, erratic}, true},
		"the noisiest tells": {[]Information{silent, silent, of(6000, 1000)}, false},
	} {
		if got := Undetermined(c.snapshots, [][]float64{{1}}); got[0] != c.want {
			t.Errorf("%s: undetermined is %v", name, got[0])
		}
	}
}
