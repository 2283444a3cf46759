package parquetfile

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// Reader passes once over the values of a column that is neither Foreign nor has an Obstacle.
type Reader struct {
	column *Column

	groups     []rowGroup // that are still to come
	codec      format.CompressionCodec
	at, end    int64 // of the pages of this chunk that are still to come
	rowsLeft   int   // in those
	dictionary values

	// The page that is being read.
	left    int    // rows
	levels  []byte // 1 for each row that has a value, if the column is optional
	row     int
	own     values
	indexed bool // its values are those of the dictionary
	indices []int32
	value   int
}

// Reader starts at the first row.
func (c *Column) Reader() *Reader { return &Reader{column: c, groups: c.file.groups} }

// Read returns at least one of the next values, in the room given. Their bytes hold until the next call. There must be a row left.
func (r *Reader) Read(room []parquet.Value) ([]parquet.Value, error) {
	from, places, err := r.next(len(room))
	for i, place := range places {
		if room[i] = (parquet.Value{}); place >= 0 {
			room[i] = from.at(int(place))
		}
	}
	return room[:len(places)], err
}

// Numbers is a faster Read for a column of signed whole numbers or floats. It fills all the room, with NaN for a missing value.
func (r *Reader) Numbers(room []float64) error {
	for len(room) > 0 {
		from, places, err := r.next(len(room))
		if err != nil {
			return err
		}
		from.numbers(room, places)
		room = room[len(places):]
	}
	return nil
}

// next returns the places of at most so many rows among some values, with −1 for a row that has none.
func (r *Reader) next(most int) (from *values, places []int32, err error) {
	for r.left == 0 {
		if err := r.nextPage(); err != nil {
			return nil, nil, damaged(fmt.Errorf("column %.60q: %w", r.column.Name, err))
		}
	}
	if from = &r.own; r.indexed {
		from = &r.dictionary
	}
	room, value := &r.column.file.places, r.value
	places = room[:min(most, r.left, len(room))]
	for i := range places {
		switch {
		case r.column.optional && r.levels[r.row+i] == 0:
			places[i] = -1
		case r.indexed:
			places[i], value = r.indices[value], value+1
		default:
			places[i], value = int32(value), value+1
		}
	}
	r.value, r.row, r.left = value, r.row+len(places), r.left-len(places)
	return from, places, nil
}

func (r *Reader) nextPage() (err error) {
	defer survive(&err)
	for r.rowsLeft == 0 {
		chunk := &r.groups[0].Chunks[r.column.place]
		r.codec, r.at, r.end = chunk.Pages.Codec, chunk.start(), chunk.start()+chunk.Pages.Bytes
		r.rowsLeft, r.groups, r.dictionary.count = int(r.groups[0].Rows), r.groups[1:], 0
	}
	header, page, err := r.readPage()
	if err != nil {
		return err
	}
	size := int(header.UncompressedPageSize)
	if err := r.column.file.spend(int64(size)); err != nil {
		return err
	}
	switch {
	case header.Type == format.DictionaryPage && header.DictionaryPageHeader.Valid:
		if page, err = r.column.file.unpacker.unpack(r.codec, page, size); err != nil {
			return err
		}
		return r.dictionary.decode(r.column, format.Plain, page, int(header.DictionaryPageHeader.V.NumValues))
	case header.Type == format.DataPage && header.DataPageHeader.Valid:
		return r.decodeVersion1(header.DataPageHeader.V, page, size)
	case header.Type == format.DataPageV2 && header.DataPageHeaderV2.Valid:
		return r.decodeVersion2(header.DataPageHeaderV2.V, page, size)
	}
	return fmt.Errorf("a page has the unknown type %d", int(header.Type))
}

// readPage returns the next page as it is stored.
func (r *Reader) readPage() (header format.PageHeader, page []byte, err error) {
	f, left := r.column.file, r.end-r.at
	if left == 0 {
		return header, nil, fmt.Errorf("it lacks %d rows", r.rowsLeft)
	}
	f.packed = f.packed[:0]
	extend := func(size int64) error {
		have := int64(len(f.packed))
		if size <= have {
			return nil
		}
		f.packed = slices.Grow(f.packed, int(size-have))[:size]
		_, err := f.source.ReadAt(f.packed[have:], r.at+have)
		return err
	}
	// A header does not give its own length. It is short, unless its statistics quote long values.
	var length int
	for window := int64(1 << 10); ; window *= 8 {
		if err := extend(min(window, left)); err != nil {
			return header, nil, err
		}
		if length, err = decodeThrift(f.packed, &header); err == nil {
			break
		} else if isCut := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); window >= left || !isCut {
			return header, nil, fmt.Errorf("the header of a page: %w", err)
		}
	}
	whole := int64(length) + int64(header.CompressedPageSize)
	if header.CompressedPageSize < 0 || whole > left {
		return header, nil, fmt.Errorf("a page claims %d bytes, where %d are left", header.CompressedPageSize, left)
	}
	if err := extend(whole); err != nil {
		return header, nil, err
	}
	page, r.at = f.packed[length:whole], r.at+whole
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(page) {
		return header, nil, errors.New("a page fails its checksum")
	}
	return header, page, nil
}

// decodeVersion1 reads a page whose levels are compressed with its values.
func (r *Reader) decodeVersion1(header format.DataPageHeader, page []byte, size int) error {
	page, err := r.column.file.unpacker.unpack(r.codec, page, size)
	var levels []byte
	switch {
	case err != nil || !r.column.optional:
	case header.DefinitionLevelEncoding != format.RLE:
		err = fmt.Errorf("a page marks its missing values in the encoding %v", header.DefinitionLevelEncoding)
	default:
		levels, page, err = cutPrefixed(page)
	}
	if err != nil {
		return err
	}
	return r.decode(int(header.NumValues), levels, header.Encoding, page)
}

// decodeVersion2 reads a page whose levels stand before its compressed values.
func (r *Reader) decodeVersion2(header format.DataPageHeaderV2, page []byte, size int) (err error) {
	from := int(header.RepetitionLevelsByteLength)
	to := from + int(header.DefinitionLevelsByteLength)
	if from < 0 || to < from || to > min(len(page), size) {
		return fmt.Errorf("a page of %d bytes claims %d for its levels", len(page), to)
	}
	levels, page := page[from:to], page[to:]
	if !header.IsCompressed.Valid || header.IsCompressed.V {
		if page, err = r.column.file.unpacker.unpack(r.codec, page, size-to); err != nil {
			return err
		}
	}
	return r.decode(int(header.NumValues), levels, header.Encoding, page)
}

func (r *Reader) decode(rows int, levels []byte, encoding format.Encoding, data []byte) (err error) {
	if rows < 0 || rows > r.rowsLeft {
		return fmt.Errorf("a page claims %d values, where %d rows are left", rows, r.rowsLeft)
	}
	count := rows
	if r.column.optional {
		if r.levels, count, err = decodeLevels(r.levels, levels, rows); err != nil {
			return err
		}
	}
	r.indexed = encoding == format.RLEDictionary || encoding == format.PlainDictionary //nolint:staticcheck // older files have that name for it
	switch {
	case count == 0:
	case r.indexed:
		r.indices, err = decodeIndices(r.indices, data, count, r.dictionary.count)
	default:
		err = r.own.decode(r.column, encoding, data, count)
	}
	if err == nil {
		r.left, r.rowsLeft, r.row, r.value = rows, r.rowsLeft-rows, 0, 0
	}
	return err
}
