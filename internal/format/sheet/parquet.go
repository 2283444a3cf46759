package sheet

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
	"github.com/sbirr/sbirr/internal/message"
)

// ParquetMagic begins and ends a Parquet file.
const ParquetMagic = "PAR1"

func damagedParquet(err error) error {
	return fmt.Errorf("the Parquet file is cut short, damaged or encrypted (%w); copy or write it again", err)
}

// ReadParquet reads the plain columns of a Parquet file. It passes over those that hold lists or records.
func ReadParquet(r io.ReaderAt, size int64, opts Options) (s *Sheet, err error) {
	defer func() {
		if cause := recover(); cause != nil { // the library trusts some of what the file says
			s, err = nil, damagedParquet(fmt.Errorf("%v", cause))
		}
	}()
	file, err := parquet.OpenFile(r, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damagedParquet(err)
	}
	if err := checkParquetSize(file); err != nil {
		return nil, err
	}
	s = &Sheet{}
	var columns []*parquetColumn
	var nested []string
	durations := pandasDurations(file)
	halves := map[string]bool{} // the library's own types leave out half precision
	for _, element := range file.Metadata().Schema {
		_, halves[element.Name] = element.LogicalType.Value.(*format.Float16Type)
	}
	all := slices.Clone(file.Root().Columns())
	if i := slices.IndexFunc(all, isPandasIndex); i > 0 {
		all = slices.Concat(all[i:i+1], all[:i], all[i+1:])
	}
	for _, c := range all {
		if !c.Leaf() || c.Repeated() {
			nested = append(nested, c.Name())
			continue
		}
		name := Clean(c.Name())
		if isPandasIndex(c) {
			name = ""
		}
		column := newParquetColumn(c, halves[c.Name()], durations[c.Name()], opts.KeepsText(name) || opts.IsHeading(name))
		defer column.close()
		columns = append(columns, column)
		s.Columns = append(s.Columns, &Column{Name: name, IsText: column.isText, keepsText: column.hasWords()})
	}
	if nested != nil {
		s.Notes = append(s.Notes, message.New("the columns %.60q hold lists or records, and are passed over", nested[:min(len(nested), 10)]))
	}
	if len(columns) == 0 {
		return nil, errors.New("the Parquet file has no plain columns; give each feature a column of its own")
	}
	return s, s.fillFromParquet(columns, int(file.NumRows()))
}

// isPandasIndex reports the column that, in CSV, comes first and has no name.
func isPandasIndex(c *parquet.Column) bool { return c.Name() == "__index_level_0__" }

// checkParquetSize goes by what the footer claims. Runs of one value pack into almost nothing, so the number of cells counts too.
func checkParquetSize(file *parquet.File) error {
	var unpacked int64
	for _, group := range file.Metadata().RowGroups {
		unpacked += min(group.TotalByteSize, 1<<50)
	}
	rows, columns := int(min(file.NumRows(), 1<<40)), len(file.Root().Columns())
	if rows == 0 {
		return errors.New("the Parquet file has no rows; add one row for each particle")
	}
	if err := limit.Shape(rows, columns); err != nil {
		return err
	}
	const rowOverhead = 32 // bytes in memory
	if limit.Expanded(file.Size(), int64(rows)*int64(columns+rowOverhead)) != nil {
		return fmt.Errorf("it claims %d rows of %d columns in only %d bytes; if it is sound, save it as CSV", rows, columns, file.Size())
	}
	return limit.Expanded(file.Size(), unpacked)
}

// pandasDurations returns the tick of each column that pandas has marked as one of durations, for which Parquet has no type.
func pandasDurations(file *parquet.File) map[string]time.Duration {
	var frame struct {
		Columns []struct {
			Name string `json:"field_name"`
			Type string `json:"numpy_type"`
		}
	}
	text, _ := file.Lookup("pandas")
	_ = json.Unmarshal([]byte(text), &frame) // it is optional
	ticks := map[string]time.Duration{}
	for _, c := range frame.Columns {
		if unit, ok := strings.CutPrefix(c.Type, "timedelta64["); ok {
			ticks[c.Name], _ = time.ParseDuration("1" + strings.TrimSuffix(unit, "]"))
		}
	}
	return ticks
}

func (s *Sheet) fillFromParquet(columns []*parquetColumn, rows int) error {
	const batchCells = 1 << 18
	s.Values = &matrix.Store{Cols: len(columns)}
	row := make([]float64, len(columns))
	for len(s.Lines) < rows {
		count := min(rows-len(s.Lines), batchCells/len(columns)+1)
		for _, c := range columns {
			if err := c.read(count); err != nil {
				return damagedParquet(err)
			}
		}
		for i := range count {
			line := len(s.Lines) + 1
			for j, c := range columns {
				if c.hasWords() {
					row[j] = s.add(s.Columns[j], line, c.words[i])
				} else {
					row[j] = s.addNumber(s.Columns[j], line, c.numbers[i])
				}
			}
			if err := s.endRow(line, row); err != nil {
				return err
			}
		}
	}
	return nil
}

// addNumber is add for a cell that needs no parsing.
func (s *Sheet) addNumber(c *Column, line int, v float64) float64 {
	if !(math.Abs(v) < 1e100) {
		return s.add(c, line, fmt.Sprint(v))
	}
	c.Numbers++
	c.Fractional = c.Fractional || v != math.Trunc(v)
	return v
}
