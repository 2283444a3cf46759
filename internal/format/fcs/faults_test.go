package fcs_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/internal/format/fcs"
	"github.com/sbirr/sbirr/internal/testkit"
)

const (
	twoChannels = "$PAR|2|$P1N|FL1-A|$P1S|CD4|$P2N|FL2-A|$P2S|CD8|"
	asSingles   = twoChannels + "$TOT|2|$DATATYPE|F|$BYTEORD|1,2,3,4|$P1B|32|$P2B|32|"
)

var twoEvents = encode(binary.LittleEndian, []float32{10, 200, 100, 4})

// placed returns a file whose two events lie from byte 400 to 415, whatever its HEADER and its TEXT say. So many bytes follow them.
func placed(header, text [2]int, after int) []byte {
	raw := testkit.FCS(asSingles+fmt.Sprintf("$BEGINDATA|%d|$ENDDATA|%d|", text[0], text[1]), nil)
	copy(raw[26:42], fmt.Sprintf("%8d%8d", header[0], header[1]))
	return slices.Concat(raw, bytes.Repeat([]byte{' '}, 400-len(raw)), twoEvents, make([]byte, after))
}

// oddFile holds the events (10, 200) and (100, 4), though it does not follow the standard.
type oddFile struct {
	raw      []byte
	says     string
	doubtful bool
}

func oddFiles() map[string]oddFile {
	right, big, little := [2]int{400, 415}, binary.BigEndian, binary.LittleEndian
	integers := func(order string, a, b int, events []byte) []byte {
		return testkit.FCS(fmt.Sprintf(twoChannels+"$TOT|2|$DATATYPE|I|$BYTEORD|%s|$P1B|%d|$P2B|%d|", order, a, b), events)
	}
	mixed := func(matrix string) oddFile {
		return oddFile{raw: testkit.FCS(matrix+asSingles, encode(little, []float32{30, 205, 100.4, 54}))}
	}
	longText := testkit.FCS(asSingles, twoEvents)
	copy(longText[18:26], longText[26:34])
	return map[string]oddFile{
		"HEADER starts in the TEXT":      {raw: placed([2]int{98, 415}, right, 0), says: "byte 98 and its TEXT at 400"},
		"HEADER starts in the padding":   {raw: placed([2]int{380, 415}, right, 30), says: "read from 400"},
		"HEADER is shifted":              {raw: placed([2]int{380, 395}, right, 0), says: "read from 400"},
		"HEADER is a byte early":         {raw: placed([2]int{399, 415}, right, 8), says: "read from 400"},
		"TEXT starts in itself":          {raw: placed(right, [2]int{120, 135}, 30), says: "read from 400"},
		"TEXT is shifted":                {raw: placed(right, [2]int{380, 395}, 0), says: "read from 400"},
		"TEXT is a byte late":            {raw: placed(right, [2]int{401, 416}, 8), says: "read from 400"},
		"either may be right":            {raw: placed(right, [2]int{380, 395}, 30), says: "both are possible", doubtful: true},
		"HEADER's end overflows":         {raw: placed([2]int{400, 99999999}, right, 0)},
		"HEADER overflows":               {raw: placed([2]int{99999999, 99999999}, right, 0)},
		"HEADER's end is early":          {raw: placed([2]int{400, 407}, right, 0)},
		"TEXT's end is far":              {raw: placed(right, [2]int{400, 5000}, 0)},
		"only $TOT tells the end":        {raw: placed([2]int{400, 99999999}, [2]int{}, 0)},
		"both ends are a byte short":     {raw: placed([2]int{400, 414}, [2]int{400, 414}, 0)},
		"room for more":                  {raw: placed([2]int{400, 1215}, [2]int{400, 1215}, 800), says: "room for 102", doubtful: true},
		"TEXT ends on the first event":   {raw: longText},
		"no supplemental TEXT":           {raw: testkit.FCS(asSingles+"$BEGINSTEXT|9000|$ENDSTEXT|9100|", twoEvents), says: "supplemental"},
		"no next data set":               {raw: testkit.FCS(asSingles+"$NEXTDATA|9000|", twoEvents)},
		"R's numbers and padded words":   {raw: testkit.FCS("$TOT|2e+00|$P2B|32\x00\x00|"+asSingles, twoEvents)},
		"a delimiter within a value":     {raw: testkit.FCS("$DATE|1|2|2020|$FIL|a|b|"+asSingles, twoEvents)},
		"a delimiter ends a value":       {raw: testkit.FCS("$FIL|folder||"+asSingles, twoEvents)},
		"a value that looks like a key":  {raw: testkit.FCS("NAMED BY|$FIL|$FIL|a|"+asSingles, twoEvents)},
		"floats with any amplification":  {raw: testkit.FCS("$P1E|NA|"+asSingles, twoEvents)},
		"a gain that flowCore has taken": {raw: testkit.FCS("$P1G|4|flowCore_fcsPnGtransform|linearize-with-PnG-scaling|"+asSingles, twoEvents)},
		"decimal commas": {raw: testkit.FCS(twoChannels+"$TOT|2|$DATATYPE|I|$BYTEORD|1|$P1B|8|$P2B|8|$P1R|256|$P1E|4,0,1,0|$P2E|0|",
			[]byte{64, 200, 128, 4})},

		"10 bits in 16":      {raw: integers("1,2", 10, 10, encode(little, []uint16{10 | 1<<12, 200, 100, 4})), says: "stored in 16 bits"},
		"7 and 12 bits":      {raw: integers("2,1", 7, 12, encode(big, []uint16{10, 200, 100, 4})), says: "stored in 16 bits"},
		"18 bits in 32":      {raw: integers("4,3,2,1", 18, 16, encode(big, uint32(10), uint16(200), uint32(100), uint16(4))), says: "stored in 32 bits"},
		"18 bits in 24":      {raw: integers("3,2,1", 18, 8, []byte{0, 0, 10, 200, 0, 0, 100, 4}), says: "stored in 24 bits"},
		"10 bits in 32":      {raw: integers("2,1,4,3", 10, 10, []byte{0, 10, 0, 0, 0, 200, 0, 0, 0, 100, 0, 0, 0, 4, 0, 0}), says: "stored in 32 bits"},
		"packed, low first":  {integers("1,2,3,4", 10, 10, encode(little, uint64(10|200<<10|100<<20|4<<30))[:5]), "packed", true},
		"packed, high first": {integers("4,3,2,1", 10, 10, encode(big, uint64(10<<30|200<<20|100<<10|4))[3:]), "packed", true},
		"packed by event":    {integers("1,2", 9, 9, []byte{10, 200 << 1 & 255, 200 >> 7, 100, 4 << 1, 0}), "packed", true},

		"a matrix by markers":        mixed("SPILL|2,CD8,cd4,1,0.1,0.5,1|"),
		"a matrix by numbers":        mixed("$SPILLOVER|2,1,2,1,0.5,0.1,1,|"),
		"a matrix by R's names":      mixed("spillover|2,FL1.A,FL2.A,1,0.5,0.1,1|"),
		"a matrix with a prefix":     mixed("$SPILL|2,Comp-FL1-A,Comp-FL2-A,1,0.5,0.1,1|"),
		"a matrix of percentages":    mixed("SPILL|2,FL1-A,FL2-A,100,50,10,100|"),
		"a matrix behind a bare one": mixed("$SPILLOVER|2,FL1-A,FL2-A|SPILL|2,FL1-A,FL2-A,1,0.5,0.1,1|"),
	}
}

func TestFilesThatBendTheStandard(t *testing.T) {
	for name, odd := range oddFiles() {
		file, values, err := read(odd.raw)
		if err != nil || !floats.EqualApprox(values, []float64{10, 200, 100, 4}, 1e-6) {
			t.Errorf("%s: got %v, %v", name, values, err)
			continue
		}
		if fault := append(file.Faults, fcs.Fault{})[0]; (fault.Text == "") != (odd.says == "") || !strings.Contains(fault.Text, odd.says) || fault.Doubtful != odd.doubtful {
			t.Errorf("%s: got the faults %v, want %q", name, file.Faults, odd.says)
		}
		if last := make([]float64, 2); file.Numbers(last, 2) != nil || !slices.Equal(last, values[2:]) {
			t.Errorf("%s: the second event alone is %v", name, last)
		}
	}
}

func TestOffsetsAndWidthsThatCannotBeRight(t *testing.T) {
	for want, raw := range map[string][]byte{
		"from byte 98 to 415, and by its TEXT from 410 to 425": placed([2]int{98, 415}, [2]int{410, 425}, 0),
		"from byte 98 to 415 of 416, and its TEXT":             placed([2]int{98, 415}, [2]int{}, 0),
		"claims 2 events, and holds 1":                         placed([2]int{400, 407}, [2]int{400, 407}, 0),
		"neither packed values of 10 bits":                     testkit.FCS(twoChannels+"$TOT|9|$DATATYPE|I|$BYTEORD|1,2|$P1B|10|$P2B|10|", twoEvents),
	} {
		if _, _, err := read(raw); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// sparse is a file that has zeros between its head and its tail.
type sparse struct {
	head, tail []byte
	size       int64
}

func (s sparse) ReadAt(p []byte, at int64) (int, error) {
	for i := range p {
		switch place := at + int64(i); {
		case place >= s.size:
			return i, io.EOF
		case place < int64(len(s.head)):
			p[i] = s.head[place]
		case place >= s.size-int64(len(s.tail)):
			p[i] = s.tail[place-s.size+int64(len(s.tail))]
		default:
			p[i] = 0
		}
	}
	return len(p), nil
}

func TestAFileOfOver100MBIsReadToItsEnd(t *testing.T) {
	const events = 15_000_000
	for _, text := range []string{"$TOT|15000000|$ENDDATA|120000399|", "$TOT|1.5e+07|", "$TOT|?|$ENDDATA|120000399|"} {
		for _, header := range [][2]int{{0, 0}, {400, 0}, {400, 99999999}} {
			head := testkit.FCS(text+"$BEGINDATA|400|"+asSingles, nil)
			copy(head[26:42], fmt.Sprintf("%8d%8d", header[0], header[1]))
			file, err := fcs.Open(sparse{head, twoEvents, 400 + 8*events}, 400+8*events)
			last := make([]float64, 2)
			if err != nil || file.Events != events || file.Numbers(last, file.Len()-2) != nil || last[0] != 100 || file.Faults != nil {
				t.Errorf("%s, %v: got %+v, %v, %v", text, header, file, last, err)
			}
		}
	}
}

func TestASampleSpansTheFile(t *testing.T) {
	counter := make([]float32, 1000)
	for i := range counter {
		counter[i] = float32(i)
	}
	file, _, err := read(testkit.FCS("$PAR|1|$DATATYPE|F|$BYTEORD|1,2,3,4|$P1B|32|SPILL|1,1,2|", encode(binary.LittleEndian, counter)))
	if err != nil {
		t.Fatal(err)
	}
	if got := testkit.Must(file.Sample(64))(t).RawMatrix().Data; len(got) != 64 || got[16] != 250 || got[63] != 765 {
		t.Errorf("got %v", got)
	}
}

func TestWhyAMatrixCannotBeUsed(t *testing.T) {
	for text, want := range map[string]string{
		"$COMP|2,1,0.4,0.1,1|": "$COMP does not name its channels", "$COMP|3,1,0.4,0,0.1,1,0,0,0,1|": "$COMP does not name its channels",
		"$SPILLOVER|2,FL1-A,FL2-A|": "has no values", "SPILL|2,FL1-A,FL2-A,1,0,1|": "not whole", "SPILL|2,FL1-A,FL2-A,1,x,0,1|": `"x" is no number`,
		"SPILL|2,FL1-A,FL9-A,1,0.1,0,1|": `"FL9-A"`, "SPILL|2,FL1-A,FL2-A,1,1,1,1|": "no inverse",
		"$COMP|2,1,0,0,1|": "<nil>", "SPILL|0|": "<nil>", "SPILL|2,FL1-A,FL9-A,1,0,0,1|": "<nil>",
	} {
		if file, _, err := read(testkit.FCS(text+asSingles, twoEvents)); err != nil || file.Spillover != nil || !strings.Contains(fmt.Sprint(file.Unusable), want) {
			t.Errorf("%s: got %+v, %v", text, file, err)
		}
	}
}

func TestAsReleasedKeepsTheValuesOfEarlierRuns(t *testing.T) {
	for text, want := range map[string]float64{
		"SPILL|2,FL1-A,FL2-A,1,0,0.5,1|": -90, "SPILL|2,CD4,CD8,1,0,0.5,1|": 10, "$P1G|4|transformation|custom|": 2.5, "$P1S|Time|$TIMESTEP|0.01|": 10,
	} {
		file, values, err := read(testkit.FCS(text+asSingles, twoEvents))
		if err != nil {
			t.Fatal(err)
		}
		file.AsReleased()
		if file.Compensate(file.Spillover); file.Numbers(values, 0) != nil || values[0] != want {
			t.Errorf("%s: got %v, want %g first", text, values, want)
		}
	}
}
