package fcs_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/internal/format/fcs"
	"github.com/sbirr/sbirr/internal/testkit"
)

func encode(order binary.ByteOrder, values ...any) (raw []byte) {
	for _, v := range values {
		raw, _ = binary.Append(raw, order, v)
	}
	return raw
}

// sameEvents are files that each hold the events (10, 200) and (100, 4).
func sameEvents() map[string][]byte {
	big, little := binary.BigEndian, binary.LittleEndian
	const two, singles = "$PAR|2|$TOT|2|$MODE|L|$P1N|a|$P2N|b|", "$DATATYPE|F|$BYTEORD|1,2,3,4|$P1B|32|$P2B|32|"
	plain := encode(little, []float32{10, 200, 100, 4})
	files := map[string][]byte{
		"single":    testkit.FCS(two+singles, plain),
		"double":    testkit.FCS(two+"$DATATYPE|D|$BYTEORD|4,3,2,1|$P1B|64|$P2B|64|", encode(big, []float64{10, 200, 100, 4})),
		"no total":  testkit.FCS("$par| 2|$p1n|a|$P1S||$p2n|b|"+strings.ToLower(singles), plain),
		"gain":      testkit.FCS(two+singles+"$P2G|0.5|$P1E|4,1|", encode(little, []float32{10, 100, 100, 2})),
		"text":      testkit.FCS(two+"$DATATYPE|A|$P1B|3|$P2B|4|", []byte(" 10 200100   4")),
		"delimited": testkit.FCS(two+"$DATATYPE|A|$P1B|*|$P2B|*|", []byte("10,200\r\n100\t4")),
		"PDP":       testkit.FCS(two+"$DATATYPE|I|$BYTEORD|3,4,1,2|$P1B|32|$P2B|32|", []byte{0, 0, 10, 0, 0, 0, 200, 0, 0, 0, 100, 0, 0, 0, 4, 0}),
		// A quarter and a half of four decades are 10 and 100. The bits above a range are not part of the value.
		"logarithmic": testkit.FCS(two+"$DATATYPE|I|$BYTEORD|2,1|$P1B|16|$P1R|1024|$P1E|4,0|$P2B|8|$P2R|250|",
			encode(big, uint16(256|1<<15), uint8(200), uint16(512), uint8(4))),
		// Detector a sees a tenth of dye b, and detector b half of dye a.
		"spillover": testkit.FCS(two+singles+"$SPILLOVER|2,b,a,1,0.1,0.5,1|", encode(little, []float32{30, 205, 100.4, 54})),
	}
	// The offsets of a large file stand only in its text, and the end is often one byte too far.
	far := testkit.FCS(two+singles+"$BEGINDATA|200|$ENDDATA|216|", nil)
	copy(far[26:42], fmt.Sprintf("%8d%8d", 0, 0))
	files["large"] = append(append(far, make([]byte, 200-len(far))...), plain...)
	return files
}

func read(raw []byte) (*fcs.File, []float64, error) {
	file, err := fcs.Open(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		return nil, nil, err
	}
	values := make([]float64, file.Len())
	file.Compensate(file.Spillover)
	return file, values, file.Numbers(values, 0)
}

func TestEveryEncodingGivesTheScaleValues(t *testing.T) {
	for name, raw := range sameEvents() {
		file, values, err := read(raw)
		if err != nil || !floats.EqualApprox(values, []float64{10, 200, 100, 4}, 1e-6) || file.Channels[1].Name != "b" || file.Unusable != nil {
			t.Errorf("%s: got %v, %v", name, values, err)
		}
		for n := range len(raw) - 1 {
			if _, _, err := read(raw[:n]); err == nil {
				t.Errorf("%s was read when cut to %d bytes", name, n)
			}
		}
	}
}

func TestKeywordsAndRefusals(t *testing.T) {
	const one = "$PAR|1|$DATATYPE|I|$BYTEORD|1,2,3,4|$P1B|8|"
	file, values, err := read(testkit.FCS(one+"$P1N|TIME|$P1S|a||b \xb5m|$TIMESTEP|0.5|$P1G|9|SPILL|1,other,2|$NEXTDATA|99|", []byte{8}))
	if err != nil || file.Channels[0].Marker != "a|b µm" || !file.Channels[0].IsClock || values[0] != 4 || len(file.Faults) != 1 || file.Unusable == nil {
		t.Errorf("got %+v, %v, %v", file, values, err)
	}
	for text, want := range map[string]string{
		"$TOT|9000000000|": "claims 9000000000 events", "$TOT|0|": "no events", "$MODE|C|": "histograms", "$P1B|70|": `"70" bits`,
		"$PAR|2000000000|": "$PAR", "$BYTEORD|2,4,1,3|": "byte order", "$P1E|4,1|": "amplification",
	} {
		if _, _, err := read(testkit.FCS(text+one, []byte{8})); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an error with %q", text, err, want)
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, raw := range sameEvents() {
		f.Add(raw)
	}
	for _, odd := range oddFiles() {
		f.Add(odd.raw)
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		file, values, err := read(raw)
		if file == nil {
			return
		}
		if err != nil || len(values) == 0 || len(values) > 8*len(raw) {
			t.Errorf("%d bytes were opened, and gave %d values: %v", len(raw), len(values), err)
		}
		if _, err := file.Sample(3); err != nil {
			t.Errorf("there is no sample: %v", err)
		}
	})
}
