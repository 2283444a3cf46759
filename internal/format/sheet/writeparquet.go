package sheet

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// Parquet writes columns of the types that the first row has, under Snappy. A name that is there twice gets a number, as pandas gives it.
func Parquet(w io.Writer) Output {
	return func(names ...string) (*Writer, error) { return &Writer{&parquetEncoder{out: w, names: names}}, nil }
}

type parquetEncoder struct {
	out    io.Writer
	names  []string
	row    parquet.Row
	writer *parquet.GenericWriter[any] // once the first row has shown the types
}

func (e *parquetEncoder) add(v parquet.Value) { e.row = append(e.row, v.Level(0, 0, len(e.row))) }

func (e *parquetEncoder) text(cell string) {
	e.add(parquet.ByteArrayValue([]byte(strings.ToValidUTF8(cell, "?"))))
}
func (e *parquetEncoder) number(v float64) { e.add(parquet.DoubleValue(v)) }
func (e *parquetEncoder) whole(n int64)    { e.add(parquet.Int64Value(n)) }

func (e *parquetEncoder) endRow() error {
	if e.writer == nil {
		e.start()
	}
	_, err := e.writer.WriteRows([]parquet.Row{e.row})
	e.row = e.row[:0]
	return err
}

func (e *parquetEncoder) Flush() error {
	if e.writer == nil {
		e.start()
	}
	return e.writer.Close()
}

func (e *parquetEncoder) start() {
	const groupValues = 4 << 20 // which are held in memory until they are written
	columns := orderedGroup{Group: parquet.Group{}, places: map[string]int{}}
	for j, given := range e.names {
		name, node := given, parquet.Leaf(parquet.DoubleType)
		for k := 1; columns.Group[name] != nil; k++ {
			name = fmt.Sprint(given, ".", k)
		}
		if j < len(e.row) && e.row[j].Kind() == parquet.ByteArray {
			node = parquet.Encoded(parquet.String(), &parquet.Plain)
		} else if j < len(e.row) && e.row[j].Kind() == parquet.Int64 {
			node = parquet.Int(64)
		}
		columns.Group[name], columns.places[name] = node, j
	}
	e.writer = parquet.NewGenericWriter[any](e.out, parquet.NewSchema("table", columns), parquet.Compression(&parquet.Snappy),
		parquet.MaxRowsPerRowGroup(int64(groupValues/len(e.names)+1)), parquet.PageBufferSize(min(1<<18, 64<<20/len(e.names))), parquet.DataPageVersion(1))
}

// orderedGroup keeps its columns in their order, where a Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	places map[string]int
}

func (g orderedGroup) Fields() []parquet.Field {
	return slices.SortedFunc(slices.Values(g.Group.Fields()), func(a, b parquet.Field) int { return g.places[a.Name()] - g.places[b.Name()] })
}
