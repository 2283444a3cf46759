package parquetfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/format"
)

// values are those of a page or a dictionary, laid out as the PLAIN encoding has them, except that strings have no lengths between them.
type values struct {
	kind    parquet.Kind
	count   int
	size    int // of each in bytes, if that is fixed
	data    []byte
	offsets []uint32 // of the strings in data, and of its end
}

var sizes = map[parquet.Kind]int{parquet.Int32: 4, parquet.Float: 4, parquet.Int64: 8, parquet.Double: 8, parquet.Int96: 12}

func (v *values) at(i int) parquet.Value {
	order, raw := binary.LittleEndian, v.data[i*v.size:]
	switch v.kind {
	case parquet.Boolean:
		return parquet.BooleanValue(raw[i/8]>>(i%8)&1 == 1)
	case parquet.Int32:
		return parquet.Int32Value(int32(order.Uint32(raw)))
	case parquet.Int64:
		return parquet.Int64Value(int64(order.Uint64(raw)))
	case parquet.Int96:
		return parquet.Int96Value(deprecated.Int96{order.Uint32(raw), order.Uint32(raw[4:]), order.Uint32(raw[8:])})
	case parquet.Float:
		return parquet.FloatValue(math.Float32frombits(order.Uint32(raw)))
	case parquet.Double:
		return parquet.DoubleValue(math.Float64frombits(order.Uint64(raw)))
	case parquet.ByteArray:
		return parquet.ByteArrayValue(raw[v.offsets[i]:v.offsets[i+1]])
	}
	return parquet.FixedLenByteArrayValue(raw[:v.size])
}

// numbers converts the values at some places, and gives NaN for a place below zero.
func (v *values) numbers(into []float64, places []int32) {
	order, kind, data := binary.LittleEndian, v.kind, v.data
	for i, place := range places {
		switch at := int(place); {
		case at < 0:
			into[i] = math.NaN()
		case kind == parquet.Double:
			into[i] = math.Float64frombits(order.Uint64(data[8*at:]))
		case kind == parquet.Float:
			into[i] = float64(math.Float32frombits(order.Uint32(data[4*at:])))
		case kind == parquet.Int64:
			into[i] = float64(int64(order.Uint64(data[8*at:])))
		default:
			into[i] = float64(int32(order.Uint32(data[4*at:])))
		}
	}
}

// decode replaces the values. It makes room only for as many as the page really holds, or as a delta encoding may make of it.
func (v *values) decode(c *Column, encoding format.Encoding, page []byte, count int) (err error) {
	*v = values{kind: c.Kind, count: count, size: c.length + sizes[c.Kind], data: v.data[:0], offsets: v.offsets[:0]}
	need := count * v.size
	if v.kind == parquet.Boolean {
		need = (count + 7) / 8
	}
	switch {
	case count < 0:
		return errTooFew(count)
	case encoding == format.Plain && v.kind == parquet.ByteArray:
		err = v.decodeStrings(page)
	case encoding == format.Plain:
		v.data = append(v.data, page[:min(need, len(page))]...)
	case encoding == format.ByteStreamSplit && v.size > 0 && len(page) != need:
		return errTooFew(count)
	case encoding == format.ByteStreamSplit && v.size > 0:
		v.data, err = joinStreams(v.data, page, v.size)
	case encoding == format.RLE && v.kind == parquet.Boolean:
		v.data, err = decodeTruths(v.data, page, count)
	case encoding == format.DeltaBinaryPacked && (v.kind == parquet.Int32 || v.kind == parquet.Int64):
		v.data, _, err = decodeDeltas(v.data, page, count, v.kind)
	case (encoding == format.DeltaLengthByteArray || encoding == format.DeltaByteArray) && c.HoldsBytes():
		err = v.decodeDeltaStrings(page, encoding == format.DeltaByteArray, c.file)
	default:
		return fmt.Errorf("a page of %v has the encoding %d", v.kind, int(encoding))
	}
	if err == nil && len(v.data) < need {
		return errTooFew(count)
	}
	return err
}

func errTooFew(count int) error {
	return fmt.Errorf("a page does not hold the %d values that it claims", count)
}

func (v *values) decodeStrings(page []byte) (err error) {
	v.data, v.offsets = slices.Grow(v.data, len(page)), append(v.offsets, 0)
	for range v.count {
		var value []byte
		if value, page, err = cutPrefixed(page); err != nil {
			return errTooFew(v.count)
		}
		v.data = append(v.data, value...)
		v.offsets = append(v.offsets, uint32(len(v.data)))
	}
	return nil
}

// cutPrefixed cuts off the bytes that follow their length.
func cutPrefixed(page []byte) (content, rest []byte, err error) {
	if len(page) < 4 || int64(binary.LittleEndian.Uint32(page)) > int64(len(page)-4) {
		return nil, nil, errPageEnds
	}
	end := 4 + int(binary.LittleEndian.Uint32(page))
	return page[4:end], page[end:], nil
}

// joinStreams reads BYTE_STREAM_SPLIT, which has the first bytes of all values, then their second bytes, and so on.
func joinStreams(room, page []byte, size int) ([]byte, error) {
	typ := parquet.FixedLenByteArrayType(size)
	switch size { // for which the library has faster code
	case 4:
		typ = parquet.FloatType
	case 8:
		typ = parquet.DoubleType
	}
	return decodeAs(typ, &parquet.ByteStreamSplit, room, page)
}

func decodeAs(typ parquet.Type, with encoding.Encoding, room, page []byte) ([]byte, error) {
	decoded, err := typ.Decode(typ.NewValues(room[:0], nil), page, with)
	data, _ := decoded.Data()
	return data, err
}
