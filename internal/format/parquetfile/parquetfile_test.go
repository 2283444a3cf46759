package parquetfile_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/sbirr/sbirr/internal/format/parquetfile"
	"github.com/sbirr/sbirr/internal/testkit"
)

// readAll returns the values of every column that can be read, and how many bytes were allocated for that.
func readAll(raw []byte, keep bool) (columns [][]string, allocated uint64, err error) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	defer func() { runtime.ReadMemStats(&after); allocated = after.TotalAlloc - before.TotalAlloc }()
	file, err := parquetfile.Open(bytes.NewReader(raw), int64(len(raw)))
	if err != nil {
		return nil, 0, err
	}
	room := make([]parquet.Value, 50)
	for _, c := range file.Columns {
		var words []string
		for r, left := c.Reader(), file.Rows; left > 0 && c.Foreign+c.Obstacle == ""; {
			values, err := r.Read(room)
			if err != nil {
				return nil, 0, err
			}
			for i := 0; keep && i < len(values); i++ {
				words = append(words, values[i].String())
			}
			left -= len(values)
		}
		columns = append(columns, words)
	}
	return columns, 0, nil
}

type everyEncoding struct {
	Plain    float64  `parquet:"plain,plain"`
	Split    float32  `parquet:"split,split"`
	Delta    int64    `parquet:"delta,delta"`
	Delta32  int32    `parquet:"delta32,delta"`
	Missing  *int32   `parquet:"missing,optional,dict"`
	Truth    bool     `parquet:"truth"`
	Word     string   `parquet:"word,dict"`
	Lengths  string   `parquet:"lengths"`
	Prefixes string   `parquet:"prefixes,delta"`
	Strings  string   `parquet:"strings,plain"`
	List     []string `parquet:"list,list"`
	Fixed    [3]byte  `parquet:"fixed"`
}

var codecs = []compress.Codec{&parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd, &parquet.Lz4Raw}

// soundFiles returns a file for each codec and version of pages, and the columns that all have.
func soundFiles(t testing.TB, rows int) (files [][]byte, want [][]string) {
	want = make([][]string, 12)
	var table []everyEncoding
	for i := range rows {
		word := fmt.Sprint("cell", i/3)
		row := everyEncoding{float64(i) / 4, float32(i) - 2.5, int64(i*i) - 99, int32(i%2)*math.MaxInt32 - 7, nil, i%3 == 0, word, word, word, word, []string{word}, [3]byte{'a', 'b', 'c' + byte(i%9)}}
		missing := "<null>"
		if i%5 > 1 {
			row.Missing, missing = new(int32(i%7)), fmt.Sprint(i%7)
		}
		for j, v := range []any{row.Plain, row.Split, row.Delta, row.Delta32, missing, row.Truth, word, word, word, word, nil, string(row.Fixed[:])} {
			if v != nil {
				want[j] = append(want[j], fmt.Sprint(v))
			}
		}
		table = append(table, row)
	}
	for _, codec := range codecs {
		for version := 1; version <= 2; version++ {
			var out bytes.Buffer
			err := parquet.Write(&out, table, parquet.Compression(codec), parquet.DataPageVersion(version), parquet.MaxRowsPerRowGroup(int64(rows*2/3)), parquet.PageBufferSize(512))
			files = append(files, testkit.Must(&out, err)(t).Bytes())
		}
	}
	return files, want
}

func TestReadsEveryCodecAndEncoding(t *testing.T) {
	files, want := soundFiles(t, 700)
	for k, raw := range files {
		if got, _, err := readAll(raw, true); err != nil || !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("%v, version %d: the values differ: %v", codecs[k/2], 1+k%2, err)
		}
		file := testkit.Must(parquetfile.Open(bytes.NewReader(raw), int64(len(raw))))(t)
		for j, c := range file.Columns[:5] {
			numbers := make([]float64, file.Rows)
			err := c.Reader().Numbers(numbers)
			if !slices.EqualFunc(numbers, want[j], func(v float64, word string) bool {
				return fmt.Sprint(v) == word || fmt.Sprintf("%.0f", v) == word || (math.IsNaN(v) && word == "<null>")
			}) {
				t.Errorf("%v: the numbers of %s differ: %v", codecs[k/2], c.Name, err)
			}
		}
	}
}

// page is one that has no checksum, so that a change to it reaches the decoders.
type page struct {
	format.PageHeader
	body []byte
}

func dataPage(values int, encoding format.Encoding, body []byte) page {
	p := page{format.PageHeader{Type: format.DataPage, UncompressedPageSize: int32(len(body)), CompressedPageSize: int32(len(body))}, body}
	p.DataPageHeader.V, p.DataPageHeader.Valid = format.DataPageHeader{NumValues: int32(values), Encoding: encoding, DefinitionLevelEncoding: format.RLE}, true
	return p
}

func dictionaryPage(values int, body []byte) page {
	p := page{format.PageHeader{Type: format.DictionaryPage, UncompressedPageSize: int32(len(body)), CompressedPageSize: int32(len(body))}, body}
	p.DictionaryPageHeader.V.NumValues, p.DictionaryPageHeader.Valid = int32(values), true
	return p
}

func (p page) storedAs(packed []byte) page {
	p.body, p.CompressedPageSize = packed, int32(len(packed))
	return p
}

func (p page) claiming(unpacked int32) page {
	p.UncompressedPageSize = unpacked
	return p
}

// oneColumn describes a file. Its ballast is bytes that nothing refers to, which make larger claims plausible.
type oneColumn struct {
	kind          format.Type
	optional      bool
	codec         format.CompressionCodec
	rows, ballast int
	pages         []page
}

func withFooter(body, footer []byte) []byte {
	return slices.Concat([]byte("PAR1"), body, footer, binary.LittleEndian.AppendUint32(nil, uint32(len(footer))), []byte("PAR1"))
}

func (c oneColumn) file(t testing.TB) []byte {
	var body []byte
	for _, p := range c.pages {
		body = slices.Concat(body, testkit.Must(thrift.Marshal(new(thrift.CompactProtocol), &p.PageHeader))(t), p.body)
	}
	schema := []format.SchemaElement{{Name: "table"}, {Name: "x"}}
	schema[0].NumChildren.V, schema[0].NumChildren.Valid, schema[1].Type.V, schema[1].Type.Valid = 1, true, c.kind, true
	if c.optional {
		schema[1].RepetitionType.V, schema[1].RepetitionType.Valid = format.Optional, true
	}
	chunk := format.ColumnChunk{MetaData: format.ColumnMetaData{Type: c.kind, Codec: c.codec, TotalCompressedSize: int64(len(body)), DataPageOffset: 4}}
	footer := format.FileMetaData{Schema: schema, NumRows: int64(c.rows), RowGroups: []format.RowGroup{{Columns: []format.ColumnChunk{chunk}, NumRows: int64(c.rows)}}}
	return withFooter(append(body, make([]byte, c.ballast)...), testkit.Must(thrift.Marshal(new(thrift.CompactProtocol), &footer))(t))
}

func varints(values ...uint64) (raw []byte) {
	for _, v := range values {
		raw = binary.AppendUvarint(raw, v)
	}
	return raw
}

func prefixed(raw []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(nil, uint32(len(raw))), raw...)
}

func counting(n int) (plain []byte) {
	for i := range n {
		plain = binary.LittleEndian.AppendUint32(plain, uint32(i%100))
	}
	return plain
}

func lz4Forms(t testing.TB, content []byte) map[string][]byte {
	block := func(part []byte) []byte { return testkit.Must(parquet.Lz4Raw.Encode(nil, part))(t) }
	length := func(raw []byte) []byte { return binary.BigEndian.AppendUint32(nil, uint32(len(raw))) }
	var frame bytes.Buffer
	w := lz4.NewWriter(&frame)
	testkit.Must(w.Write(content))(t)
	a, b := content[:len(content)/3], content[len(content)/3:]
	return map[string][]byte{
		"bare": block(content), "frame": testkit.Must(&frame, w.Close())(t).Bytes(),
		"Hadoop's frames": slices.Concat(length(a), length(block(a)), block(a), length(b), length(block(b)), block(b)),
		"Hadoop's blocks": slices.Concat(length(content), length(block(a)), block(a), length(block(b)), block(b)),
	}
}

// A page of this size packs so well that the reader finds its size in several steps.
func TestReadsLZ4InEveryFormAndLargePagesOfEveryCodec(t *testing.T) {
	const rows = 3 << 19
	content := counting(rows)
	check := func(name any, codec format.CompressionCodec, packed []byte) {
		raw := oneColumn{kind: format.Int32, codec: codec, rows: rows, ballast: 1 << 18, pages: []page{dataPage(rows, format.Plain, content).storedAs(packed)}}.file(t)
		numbers := make([]float64, rows)
		err := testkit.Must(parquetfile.Open(bytes.NewReader(raw), int64(len(raw))))(t).Columns[0].Reader().Numbers(numbers)
		if err != nil || numbers[rows-1] != (rows-1)%100 || numbers[7] != 7 {
			t.Errorf("%v: got %v", name, err)
		}
	}
	for name, packed := range lz4Forms(t, content) {
		check(name, format.Lz4, packed)
	}
	for _, codec := range codecs {
		check(codec, codec.CompressionCodec(), testkit.Must(codec.Encode(nil, content))(t))
	}
}

func TestReadsDuckDBsDeltasOf33Bits(t *testing.T) {
	deltas := testkit.Must(parquet.DeltaBinaryPacked.EncodeInt64(nil, []int64{math.MaxInt32, math.MinInt32, math.MaxInt32}))(t)
	got, _, err := readAll(oneColumn{kind: format.Int32, rows: 3, pages: []page{dataPage(3, format.DeltaBinaryPacked, deltas)}}.file(t), true)
	if fmt.Sprint(got) != "[[2147483647 -2147483648 2147483647]]" {
		t.Errorf("got %v, %v", got, err)
	}
}

// damagedFiles returns files that each claim a gigabyte or more, and some with other damage, with the error for each.
func damagedFiles(t testing.TB, ballast int) map[string][]byte {
	const huge, rows = 1<<31 - 1, 8
	plain, files := counting(rows), map[string][]byte{}
	add := func(want string, c oneColumn, pages ...page) {
		c.rows, c.ballast, c.pages = max(c.rows, rows), ballast, pages
		files[fmt.Sprint(len(files), ":", want)] = c.file(t)
	}
	numbers, text, sound := oneColumn{kind: format.Int32}, oneColumn{kind: format.ByteArray}, dataPage(rows, format.Plain, plain)
	for _, codec := range codecs[1:] {
		c, packed := oneColumn{kind: format.Int32, codec: codec.CompressionCodec()}, testkit.Must(codec.Encode(nil, plain))(t)
		add("claims 2000000000 bytes", c, sound.storedAs(packed).claiming(2e9))
		add("holds more than", c, sound.storedAs(testkit.Must(codec.Encode(nil, make([]byte, 1<<16)))(t)))
		add("damaged", c, sound.storedAs(packed[:len(packed)-3]))
	}
	add("holds more than", oneColumn{kind: format.Int32, codec: format.Snappy}, sound.storedAs(varints(huge, 0, 0)))
	add("holds more than", oneColumn{kind: format.Int32, codec: format.Zstd}, sound.storedAs([]byte("\x28\xb5\x2f\xfd\x80\x00\xff\xff\xff\x7f\x01\x00\x00")))
	add("corrupt", oneColumn{kind: format.Int32, codec: format.Lz4}, sound.storedAs([]byte("\x7f\xff\xff\xff\x00\x00\x00\x02\x10\x00")))
	stored := sound
	stored.CompressedPageSize = huge
	add("claims 2147483647 bytes, where", numbers, stored)
	stored = sound
	stored.CRC = 1
	add("checksum", numbers, stored)
	add("claims 2147483647 values", numbers, dataPage(huge, format.Plain, plain))
	add("does not hold the 8 values", numbers, dataPage(rows, format.Plain, plain[:20]))
	add("lacks 4 rows", numbers, dataPage(4, format.Plain, plain[:16]))
	add("does not hold the 2147483647 values", numbers, dictionaryPage(huge, plain))
	add("does not hold the 2147483647 values", text, dictionaryPage(huge, plain))
	add("a run claims", numbers, dictionaryPage(rows, plain), dataPage(rows, format.RLEDictionary, varints(3, huge<<1, 0)))
	add("a run claims", numbers, dictionaryPage(rows, plain), dataPage(rows, format.RLEDictionary, varints(0, huge<<1|1)))
	add("entries of its dictionary", numbers, dictionaryPage(2, plain), dataPage(rows, format.RLEDictionary, varints(3, rows<<1, 2)))
	add("a run claims", oneColumn{kind: format.Int32, optional: true}, dataPage(rows, format.Plain, prefixed(varints(huge<<1, 1))))
	add("a run claims", oneColumn{kind: format.Boolean}, dataPage(rows, format.RLE, prefixed(bytes.Repeat(varints(huge<<1, 1), 9))))
	add("has deltas for 2147483647", numbers, dataPage(rows, format.DeltaBinaryPacked, varints(128, 4, huge, 0)))
	add("has deltas for 2147483647", text, dataPage(rows, format.DeltaLengthByteArray, varints(128, 4, huge, 0)))
	lengths := func(values ...int32) []byte {
		return testkit.Must(parquet.DeltaBinaryPacked.EncodeInt32(nil, values))(t)
	}
	add("do not fit", text, dataPage(rows, format.DeltaLengthByteArray, lengths(1, 1, 1, 1, 1, 1, 1, 2e9)))
	add("do not fit", text, dataPage(rows, format.DeltaByteArray, slices.Concat(lengths(0, 2e9, 0, 0, 0, 0, 0, 0), lengths(make([]int32, rows)...))))
	if ballast == 0 { // with it, this file would be sound
		const many = 40_000
		prefixes, suffixes := slices.Repeat([]int32{many}, many), make([]int32, many)
		prefixes[0], suffixes[0] = 0, many
		add("claims 1599960000 bytes", oneColumn{kind: format.ByteArray, rows: many},
			dataPage(many, format.DeltaByteArray, slices.Concat(lengths(prefixes...), lengths(suffixes...), make([]byte, many))))
	}
	files["list:its footer"] = withFooter(make([]byte, ballast), append([]byte{0x29, 0xfc}, varints(huge)...))
	files["nesting:nested too deeply"] = withFooter(nil, bytes.Repeat([]byte{0xfc}, 1000+ballast))
	return files
}

func TestDamageIsRefusedInLittleMemory(t *testing.T) {
	for _, ballast := range []int{0, 9 << 20} { // a file of that size may expand to 2 GB
		for name, raw := range damagedFiles(t, ballast) {
			_, want, _ := strings.Cut(name, ":")
			if _, allocated, err := readAll(raw, false); err == nil || !strings.Contains(err.Error(), want) || allocated > 20<<20 {
				t.Errorf("%s: got %v after %d bytes", name, err, allocated)
			}
		}
	}
}

func TestAnUnknownCodecIsNamed(t *testing.T) {
	for codec, want := range map[format.CompressionCodec]string{format.LZO: "LZO", 12: "unknown codec 12"} {
		raw := oneColumn{kind: format.Int32, codec: codec, rows: 1}.file(t)
		if got := testkit.Must(parquetfile.Open(bytes.NewReader(raw), int64(len(raw))))(t).Columns[0].Obstacle; !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func checkMemory(t *testing.T, raw []byte) {
	if _, allocated, err := readAll(raw, false); allocated > 100<<20+300*uint64(len(raw)) {
		t.Errorf("allocated %d bytes for a file of %d: %v", allocated, len(raw), err)
	}
}

// FuzzFile changes a few bytes of a sound file, or puts a huge number in their place.
func FuzzFile(f *testing.F) {
	files, _ := soundFiles(f, 30)
	for k := range files {
		f.Add(uint8(k), []byte{9, 0, 255, 40, 2, 0})
	}
	f.Fuzz(func(t *testing.T, file uint8, edits []byte) {
		raw := slices.Clone(files[int(file)%len(files)])
		for ; len(edits) >= 3; edits = edits[3:] {
			at := int(binary.LittleEndian.Uint16(edits)) % len(raw)
			if raw[at] = edits[2]; edits[2] == 255 {
				copy(raw[at:], varints(1<<31-2))
			}
		}
		checkMemory(t, raw)
	})
}

// FuzzPage gives any bytes to each codec and each decoder.
func FuzzPage(f *testing.F) {
	plain := counting(40)
	for k := range uint8(10) {
		f.Add(k, uint8(0), k, uint16(40), uint32(160), plain)
		f.Add(k, uint8(0), uint8(format.RLEDictionary), uint16(40), uint32(160), varints(3, 80, 1))
		f.Add(k, uint8(0), 5+k%3, uint16(2), uint32(160), varints(128, 4, 2, 0, 2, 0, 0, 0, 0, 128, 4, 2, 2, 2, 0, 0, 0, 0, 97, 98, 99))
	}
	for _, codec := range codecs {
		f.Add(uint8(format.Int32), uint8(codec.CompressionCodec()), uint8(0), uint16(40), uint32(160), testkit.Must(codec.Encode(nil, plain))(f))
	}
	for _, packed := range lz4Forms(f, plain) {
		f.Add(uint8(format.Int32), uint8(format.Lz4), uint8(0), uint16(40), uint32(160), packed)
	}
	f.Fuzz(func(t *testing.T, kind, codec, encoding uint8, rows uint16, claimed uint32, body []byte) {
		c := oneColumn{kind: format.Type(kind % 7), optional: kind%14 >= 7, codec: format.CompressionCodec(codec % 8), rows: int(rows)}
		if c.pages = []page{dataPage(c.rows, format.Encoding(encoding%10), body)}; c.codec == format.Uncompressed {
			c.pages = slices.Insert(c.pages, 0, dictionaryPage(4, make([]byte, 48)))
		} else {
			c.pages[0] = c.pages[0].claiming(int32(claimed))
		}
		checkMemory(t, c.file(t))
	})
}
