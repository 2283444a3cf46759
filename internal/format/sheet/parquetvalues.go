package sheet

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/format/parquetfile"
)

// The numbers of a long table stay in its files. A wide one is held in memory, since it is usually sparse, and is passed over many times.
const fewestRowsInFiles, mostColumnsInFiles = 1 << 13, 256

// Opener hands a file and its size to a function, as often as it is called.
type Opener func(use func(file io.ReaderAt, size int64) error) error

func (open Opener) parquet(use func(*parquetfile.File) error) error {
	return open(func(r io.ReaderAt, size int64) error {
		file, err := parquetfile.Open(r, size)
		if err != nil {
			return err
		}
		return use(file)
	})
}

// parquetValues is the numbers of a table, which each pass reads from its Parquet files again.
type parquetValues struct {
	rows, cols int
	parts      []*parquetPart
}

// parquetPart is the rows of one file.
type parquetPart struct {
	open        Opener
	first, rows int
	stored      []string // the names of all the file's columns
	// For each column of the table, places has its place among those, or −1 if its numbers were converted or parsed.
	// Such numbers are held, unless all are NaN.
	places []int
	held   [][]float64
}

func storedNames(file *parquetfile.File) (names []string) {
	for _, c := range file.Columns {
		names = append(names, c.Name)
	}
	return names
}

func (v *parquetValues) add(open Opener, file *parquetfile.File, columns []*parquetColumn) *parquetPart {
	p := &parquetPart{open: open, first: v.rows, rows: file.Rows, stored: storedNames(file), held: make([][]float64, v.cols)}
	for j, c := range columns {
		if p.places = append(p.places, -1); c.isPlain() {
			p.places[j] = slices.Index(file.Columns, c.stored)
		}
	}
	v.rows, v.parts = v.rows+p.rows, append(v.parts, p)
	return p
}

// hold keeps a number that the file cannot give again. A nil part keeps none.
func (p *parquetPart) hold(row, column int, v float64) {
	if p == nil || p.places[column] >= 0 || math.IsNaN(v) {
		return
	}
	if p.held[column] == nil {
		p.held[column] = slices.Repeat([]float64{math.NaN()}, p.rows)
	}
	p.held[column][row] = v
}

// numberReader fills its room with the next numbers of a column.
type numberReader func(room []float64) error

// read hands over a reader for each column of the table.
func (p *parquetPart) read(use func([]numberReader) error) error {
	return p.open.parquet(func(file *parquetfile.File) error {
		if file.Rows != p.rows || !slices.Equal(storedNames(file), p.stored) {
			return errors.New("the file has changed while it was read; run the command again")
		}
		readers := make([]numberReader, len(p.places))
		for j, place := range p.places {
			if readers[j] = heldReader(p.held[j]); place >= 0 {
				readers[j] = storedReader(file.Columns[place])
			}
		}
		return use(readers)
	})
}

func heldReader(numbers []float64) numberReader {
	return func(room []float64) error {
		count := copy(room, numbers)
		numbers = numbers[count:]
		for i := count; i < len(room); i++ {
			room[i] = math.NaN()
		}
		return nil
	}
}

func storedReader(c *parquetfile.Column) numberReader {
	reader := c.Reader()
	return func(room []float64) error {
		err := reader.Numbers(room)
		for i, v := range room {
			if isOdd(v) {
				room[i] = math.NaN()
			}
		}
		return err
	}
}

// column fills dst with the numbers of one.
func (v *parquetValues) column(dst []float64, j int) error {
	for _, p := range v.parts {
		if err := p.read(func(readers []numberReader) error { return readers[j](dst[p.first:][:p.rows]) }); err != nil {
			return err
		}
	}
	return nil
}

// Shape implements matrix.Source.
func (v *parquetValues) Shape() (rows, cols int) { return v.rows, v.cols }

// Scan implements matrix.Source.
func (v *parquetValues) Scan(ctx context.Context, visit matrix.Visit) error {
	step := batchRows(v.cols)
	column, batch := make([]float64, step), make([]float64, step*v.cols)
	for _, p := range v.parts {
		err := p.read(func(readers []numberReader) (err error) {
			for first := 0; first < p.rows && err == nil; first += step {
				column := column[:min(step, p.rows-first)]
				for j := 0; j < v.cols && err == nil; j++ {
					err = cmp.Or(ctx.Err(), readers[j](column))
					for i, number := range column {
						batch[i*v.cols+j] = number
					}
				}
				for i := 0; i < len(column) && err == nil; i++ {
					err = visit(p.first+first+i, matrix.Row{Values: batch[i*v.cols:][:v.cols]})
				}
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
