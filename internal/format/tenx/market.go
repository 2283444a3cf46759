package tenx

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/internal/format/limit"
	"github.com/sbirr/sbirr/internal/format/matrix"
)

// MarketMagic begins a Matrix Market file.
const MarketMagic = "%%MatrixMarket"

// mostDroplets is more than the 6.8 million barcodes of an unfiltered matrix.
const mostDroplets = 10_000_000

// Market is the entries of a Matrix Market file.
type Market struct {
	Rows, Cols int
	// FromCellRanger says that Cell Ranger has signed the file, which thus has a column for each cell.
	FromCellRanger bool

	rows, cols []int32
	values     []float64
}

// ReadMarket reads a general matrix in Matrix Market's coordinate form. Memory grows with the entries that are there, and not with
// those that are claimed.
func ReadMarket(r io.Reader) (m Market, err error) {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, 1<<20)
	lines.Scan()
	banner := strings.Fields(strings.ToLower(lines.Text()))
	if len(banner) != 5 || banner[2] != "coordinate" || (banner[3] != "integer" && banner[3] != "real") || banner[4] != "general" {
		return m, errors.Join(lines.Err(),
			fmt.Errorf("the Matrix Market file begins %.80q; write it as a sparse matrix of numbers, without symmetry", lines.Text()))
	}
	claimed := -1.0
	for line := 2; lines.Scan(); line++ {
		text := bytes.TrimSpace(lines.Bytes())
		if len(text) == 0 || text[0] == '%' {
			m.FromCellRanger = m.FromCellRanger || bytes.HasPrefix(text, []byte("%metadata_json"))
			continue
		}
		row, col, value, ok := threeNumbers(text)
		switch {
		case ok && claimed < 0 && value >= 0:
			m.Rows, m.Cols, claimed = row, col, value
			if claimed > limit.Values || max(m.Rows, m.Cols) > mostDroplets || min(m.Rows, m.Cols) > limit.Columns {
				return m, fmt.Errorf("it claims %g values for %d cells and %d genes, and the limits are %d, %d and %d; if it is sound, save it as h5ad",
					claimed, max(m.Rows, m.Cols), min(m.Rows, m.Cols), limit.Values, mostDroplets, limit.Columns)
			}
		case !ok || row < 1 || row > m.Rows || col < 1 || col > m.Cols || float64(len(m.values)) >= claimed:
			return m, fmt.Errorf("line %d, %.60q, is no row, column and value within the matrix's stated size; write the file again", line, text)
		default:
			m.rows, m.cols, m.values = append(m.rows, int32(row-1)), append(m.cols, int32(col-1)), append(m.values, value)
		}
	}
	if err := lines.Err(); err != nil {
		return m, fmt.Errorf("cannot read the matrix: %w", err)
	}
	if float64(len(m.values)) != claimed {
		return m, fmt.Errorf("the matrix ends after %d of its %g values; copy or download it again", len(m.values), max(claimed, 1))
	}
	return m, nil
}

// threeNumbers reads two whole numbers and any other.
func threeNumbers(text []byte) (row, column int, value float64, ok bool) {
	var numbers [3]float64
	count := 0
	for word := range bytes.FieldsSeq(text) {
		v, err := strconv.ParseFloat(string(word), 64)
		if err != nil || count == 3 || (count < 2 && !(v >= 0 && v < 1e9 && v == math.Trunc(v))) {
			return 0, 0, 0, false
		}
		numbers[count], count = v, count+1
	}
	return int(numbers[0]), int(numbers[1]), numbers[2], count == 3
}

// ByCell returns the matrix with a row for each cell, which are the file's columns unless cellsAreRows. It groups the entries by a counting
// sort, unless they come so, as pipelines write them.
func (m Market) ByCell(cellsAreRows bool) matrix.Compressed {
	if !cellsAreRows {
		m.Rows, m.Cols, m.rows, m.cols = m.Cols, m.Rows, m.cols, m.rows
	}
	count, cells, genes, values := m.Rows, m.rows, m.cols, m.values
	starts := make([]int, count+1)
	for _, cell := range cells {
		starts[cell+1]++
	}
	for i := range count {
		starts[i+1] += starts[i]
	}
	if !slices.IsSorted(cells) {
		next, sortedGenes, sortedValues := slices.Clone(starts), make([]int32, len(genes)), make([]float64, len(values))
		for k, cell := range cells {
			sortedGenes[next[cell]], sortedValues[next[cell]] = genes[k], values[k]
			next[cell]++
		}
		genes, values = sortedGenes, sortedValues
	}
	return matrix.Compressed{
		Pointers: matrix.Slice[int](starts), Indices: matrix.Slice[int32](genes), Values: matrix.Slice[float64](values), Rows: m.Rows, Cols: m.Cols,
	}
}
