package sheet

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sbirr/sbirr/internal/format/parquetfile"
)

// ErrNoRows is the error for Parquet files that have only a schema.
var ErrNoRows = errors.New("the Parquet file has no rows; add one row for each particle")

// ReadParquet reads the plain columns of a Parquet file. It passes over the others, such as those of lists, unless they are asked for.
// The file must stay open while the sheet is in use.
func ReadParquet(r io.ReaderAt, size int64, opts Options) (*Sheet, error) {
	parts := ParquetParts{Options: opts}
	if _, err := parts.Add("", func(use func(io.ReaderAt, int64) error) error { return use(r, size) }); err != nil {
		return nil, err
	}
	return parts.Sheet()
}

// ParquetParts reads one table from Parquet files that each have some of its rows. The first with any rows decides the columns.
type ParquetParts struct {
	Options Options

	sheet     *Sheet
	stored    []string // the name that the files have for each column of the sheet
	passed    map[string]bool
	durations map[int]*durations // by column
}

// Add reads a file, and returns how many rows it has. Its name is for messages, and is "" if the table has no other file.
func (p *ParquetParts) Add(name string, open Opener) (rows int, err error) {
	err = open.parquet(func(file *parquetfile.File) error {
		if rows = file.Rows; rows == 0 {
			return nil
		}
		return p.add(name, open, file)
	})
	return rows, err
}

func (p *ParquetParts) add(name string, open Opener, file *parquetfile.File) error {
	if name != "" {
		file.Range = nil // which may be that of the whole table or of this part
	}
	if p.sheet == nil {
		if err := p.chooseColumns(file); err != nil {
			return err
		}
	}
	if name != "" {
		p.sheet.files = append(p.sheet.files, fileStart{name, len(p.sheet.Lines)})
	}
	columns, err := p.match(file)
	if err != nil {
		return err
	}
	var part *parquetPart
	if p.sheet.inFiles != nil {
		part = p.sheet.inFiles.add(open, file, columns)
	}
	return p.fill(columns, file.Rows, part)
}

// Sheet returns the table, once all its files have been added.
func (p *ParquetParts) Sheet() (*Sheet, error) {
	if p.sheet == nil {
		return nil, ErrNoRows
	}
	for j, c := range p.sheet.Columns {
		if d := p.durations[j]; d != nil {
			if err := d.spell(p.sheet, c); err != nil {
				return nil, err
			}
		}
	}
	return p.sheet, nil
}

// match returns a reader for each column of the sheet. A file may have them in any order.
func (p *ParquetParts) match(file *parquetfile.File) ([]*parquetColumn, error) {
	own := map[string][]*parquetfile.Column{}
	for _, c := range file.Columns {
		own[c.Name] = append(own[c.Name], c)
	}
	differs := func(how, name string) error {
		return fmt.Errorf("unlike %s, it %s the column %.60q; write all parts of the table with the same columns", p.sheet.files[0].name, how, name)
	}
	columns := make([]*parquetColumn, len(p.stored))
	for j, name := range p.stored {
		c := p.sheet.Columns[j]
		if file.Range != nil && name == file.Range.Name {
			columns[j] = newRangeColumn(*file.Range)
			continue
		} else if len(own[name]) == 0 {
			return nil, differs("lacks", name)
		}
		stored := own[name][0]
		own[name] = own[name][1:]
		switch {
		case c.Unreadable != nil:
			columns[j] = newEmptyColumn()
		case stored.Foreign != "" || stored.Obstacle != "":
			return nil, unreadable(stored)
		default:
			columns[j] = newParquetColumn(stored, p.Options.KeepsText(c.Name) || p.Options.IsHeading(c.Name))
		}
		if err := p.settleType(j, columns[j]); err != nil {
			return nil, err
		}
	}
	for _, c := range file.Columns {
		if len(own[c.Name]) > 0 && !p.passed[c.Name] && c.Foreign == "" {
			return nil, differs("has", c.Name)
		}
	}
	return columns, nil
}

// fill adds the rows of a file. Their numbers go to the sheet, unless the file is a part of values that stay in their files.
func (p *ParquetParts) fill(columns []*parquetColumn, rows int, part *parquetPart) error {
	s, row := p.sheet, make([]float64, len(columns))
	for j, c := range columns {
		if c.hasWords() && part != nil { // growing step by step would copy them several times
			s.Columns[j].words = slices.Grow(s.Columns[j].words, rows)
		}
	}
	for first, step := 0, batchRows(len(columns)); first < rows; first += step {
		count := min(step, rows-first)
		var byCell []int // the columns that need a look at each cell
		for j, c := range columns {
			if err := c.read(count); err != nil {
				return err
			}
			if part == nil || part.places[j] < 0 || !s.Columns[j].addAll(c.numbers) {
				byCell = append(byCell, j)
			}
		}
		for i := range count {
			line := len(s.Lines) + 1
			for _, j := range byCell {
				switch c := columns[j]; {
				case c.durations != nil:
					row[j] = math.NaN()
				case c.hasWords():
					row[j] = s.add(s.Columns[j], line, c.words[i])
				default:
					row[j] = s.addNumber(s.Columns[j], line, c.numbers[i])
				}
				part.hold(first+i, j, row[j])
			}
			if err := s.endRow(line, row); err != nil {
				return err
			}
		}
	}
	return nil
}

// batchRows is how many rows of so many columns are read at once.
func batchRows(columns int) int { return max(1<<15/columns, min(1<<18/columns+1, 64)) }

func isOdd(v float64) bool { return !(math.Abs(v) < 1e100) }

// addAll is addNumber for many cells. If any is odd, it adds none and reports false.
func (c *Column) addAll(numbers []float64) bool {
	if slices.ContainsFunc(numbers, isOdd) {
		return false
	}
	c.Numbers += len(numbers)
	c.Fractional = c.Fractional || slices.ContainsFunc(numbers, func(v float64) bool { return v != math.Trunc(v) })
	return true
}

// addNumber is add for a cell that needs no parsing.
func (s *Sheet) addNumber(c *Column, line int, v float64) float64 {
	if isOdd(v) {
		return s.add(c, line, fmt.Sprint(v))
	}
	c.Numbers++
	c.Fractional = c.Fractional || v != math.Trunc(v)
	return v
}
