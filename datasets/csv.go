package datasets

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Options say how to read a table. The zero value finds the time column by its name, and takes
// every other numeric column as a feature.
type Options struct {
	Time        string   // the name of the time column
	Features    []string // the columns to read, in this order
	DefaultTime *float64 // the time of all rows if the table has no time column
}

// Load reads the CSV file at path, as ReadCSV does.
func Load(path string, opts Options) (*Data, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the data: %w", err)
	}
	data, err := parseCSV(raw, opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

// ReadCSV reads a tidy table: a header line, then one row for each particle, in any order, with its
// time and its features. It finds the encoding, the delimiter and the decimal mark by itself. An error
// counts rows as a spreadsheet does, from the top of the file.
func ReadCSV(r io.Reader, opts Options) (*Data, error) {
	raw, err := io.ReadAll(r)
	if err != nil {
		return nil, fmt.Errorf("cannot read the data: %w", err)
	}
	return parseCSV(raw, opts)
}

func parseCSV(raw []byte, opts Options) (*Data, error) {
	text, err := decode(raw)
	if err != nil {
		return nil, err
	}
	delimiter := sniff(text)
	header, rows, err := findHeader(text, delimiter, func(name string) bool {
		if opts.Time != "" {
			return strings.EqualFold(name, opts.Time)
		}
		return slices.Contains(timeNames, fold(name))
	})
	if err != nil {
		return nil, err
	}
	columns, err := readColumns(header, rows)
	if err != nil {
		return nil, err
	}
	time, err := opts.timeColumn(columns)
	if err != nil {
		return nil, err
	}
	features, notes, err := opts.featureColumns(columns, time)
	if err != nil {
		return nil, err
	}
	if time == nil {
		notes = append(notes, fmt.Sprintf("no column is named as the time, so every row is taken to be at time %g", *opts.DefaultTime))
		time = &column{values: slices.Repeat([]float64{*opts.DefaultTime}, len(features[0].values))}
	}
	if err := checkCells(append([]*column{time}, features...), delimiter); err != nil {
		return nil, err
	}
	data := group(time.values, features)
	data.Notes = notes
	return data, data.Check()
}

func readColumns(header record, rows records) (columns []*column, err error) {
	for _, name := range header.cells {
		columns = append(columns, &column{name: cleanName(name)})
	}
	width := len(columns) // without the empty cells that a spreadsheet leaves at the end of a row
	for width > 0 && columns[width-1].name == "" {
		width--
	}
	for {
		row, err := rows.next()
		switch {
		case errors.Is(err, io.EOF) && len(columns[0].values) == 0:
			return nil, errors.New("the file has a header but no rows; add one row for each particle")
		case errors.Is(err, io.EOF):
			return columns, nil
		case err != nil:
			return nil, err
		case strings.HasPrefix(row.cells[0], "#") && numbers(row.cells) == 0:
			continue
		case len(row.cells) < width:
			return nil, fmt.Errorf("row %d, column %q: the value is missing, as the row has only %d of %d cells; complete the row or delete it",
				row.line, columns[len(row.cells)].name, len(row.cells), width)
		case len(row.cells) > len(columns) && slices.ContainsFunc(row.cells[len(columns):], filled):
			return nil, fmt.Errorf("row %d has %d cells but the header has %d; name every column, and quote any cell that holds the delimiter",
				row.line, len(row.cells), len(columns))
		}
		for j, c := range columns {
			if j < len(row.cells) {
				c.add(row.line, row.cells[j])
			} else {
				c.add(row.line, "")
			}
		}
	}
}

// group gathers rows of one time into a snapshot, in the order of the file.
func group(times []float64, features []*column) *Data {
	data, at := &Data{}, map[float64][]float64{}
	for _, c := range features {
		data.Features = append(data.Features, c.name)
	}
	for i, t := range times {
		values := at[t]
		for _, c := range features {
			values = append(values, c.values[i])
		}
		at[t] = values
	}
	for _, t := range slices.Sorted(maps.Keys(at)) {
		data.Snapshots = append(data.Snapshots, Snapshot{t, mat.NewDense(len(at[t])/len(features), len(features), at[t])})
	}
	return data
}
