package sheet

import (
	"archive/zip"
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// markup is what a worksheet says of its cells besides their values. The library tells that only from a sheet that it holds whole in
// memory, so it is gathered here in one pass over the XML.
type markup struct {
	marks    map[int][]marked    // by line
	merged   map[int][]span      // by their first line
	across   map[int]map[int]int // record.spans, by line
	carried  map[int]span        // by column: the merged cell that the rows have reached
	computed map[int]bool        // the columns in which some formula has a result other than zero
	stale    bool                // the workbook asks for its formulas to be calculated when it is opened
	from1904 bool
}

// cellKind is how a stored value is to be taken.
type cellKind uint8

const (
	plainCell cellKind = iota
	dateCell
	elapsedCell
	truthCell
	noResult   // of a formula
	zeroResult // which some libraries write in place of a result
)

type marked struct {
	column int32
	kind   cellKind
}

// span is a cell that is merged down a column.
type span struct {
	column, lastLine int
	value            string
}

// storedCell is a cell as the XML has it.
type storedCell struct {
	style, kind, value string
	formula, hasValue  bool
}

func readMarkup(book *excelize.File, archive *zip.Reader, name string) (*markup, error) {
	properties, _ := book.GetWorkbookProps() // both are optional
	calculation, _ := book.GetCalcProps()
	m := &markup{
		marks: map[int][]marked{}, merged: map[int][]span{}, across: map[int]map[int]int{}, carried: map[int]span{}, computed: map[int]bool{},
		stale:    calculation.FullCalcOnLoad != nil && *calculation.FullCalcOnLoad,
		from1904: properties.Date1904 != nil && *properties.Date1904,
	}
	part, err := openWorksheet(archive, name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = part.Close() }()
	return m, m.scan(newDecoder(part), formatKinds(book))
}

// newDecoder takes any declared encoding for ASCII, as all that is looked at here is.
func newDecoder(part io.Reader) *xml.Decoder {
	decoder := xml.NewDecoder(part)
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	return decoder
}

func attribute(element xml.StartElement, name string) string {
	if i := slices.IndexFunc(element.Attr, func(a xml.Attr) bool { return a.Name.Local == name }); i >= 0 {
		return element.Attr[i].Value
	}
	return ""
}

func (m *markup) scan(decoder *xml.Decoder, formatOf func(style string) cellKind) error {
	var cell storedCell
	line, column, within := 0, 0, ""
	for {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			// A row or a cell without a reference follows the one before it.
			switch within = token.Name.Local; within {
			case "row":
				given, _ := strconv.Atoi(attribute(token, "r"))
				line, column = cmp.Or(given, line+1), 0
			case "c":
				given, _ := excelize.ColumnNameToNumber(strings.TrimRight(attribute(token, "r"), "0123456789"))
				column, cell = max(given, column+1), storedCell{style: attribute(token, "s"), kind: attribute(token, "t")}
			case "f":
				cell.formula = true
			case "v":
				cell.hasValue = true
			case "mergeCell":
				m.merge(attribute(token, "ref"))
			}
		case xml.CharData:
			if within == "v" {
				cell.value = string(token)
			}
		case xml.EndElement:
			if within = ""; token.Name.Local == "c" && column >= 1 && column <= excelize.MaxColumns {
				m.mark(line, column-1, cell, formatOf(cell.style))
			}
		}
	}
}

func (m *markup) mark(line, column int, cell storedCell, format cellKind) {
	note := func(kind cellKind) { m.marks[line] = append(m.marks[line], marked{int32(column), kind}) }
	switch {
	case cell.kind == "b":
		note(truthCell)
	case format != plainCell && (cell.kind == "" || cell.kind == "n"):
		note(format)
	}
	switch {
	case !cell.formula:
	case !cell.hasValue, cell.value == "" && cell.kind != "str": // the result may be empty text
		note(noResult)
	case cell.value == "0" && m.stale:
		note(zeroResult)
	default:
		m.computed[column] = true
	}
}

func (m *markup) merge(reference string) {
	from, to, _ := strings.Cut(reference, ":")
	column, first, errFrom := excelize.CellNameToCoordinates(from)
	lastColumn, last, errTo := excelize.CellNameToCoordinates(to)
	if errFrom != nil || errTo != nil {
		return
	}
	if last > first {
		m.merged[first] = append(m.merged[first], span{column: column - 1, lastLine: last})
	}
	if lastColumn > column {
		if m.across[first] == nil {
			m.across[first] = map[int]int{}
		}
		m.across[first][column-1] = lastColumn - 1
	}
}

// apply turns the stored values of a row into what they stand for. The rows must come in order.
func (m *markup) apply(row record) record {
	cell := func(column int) *string {
		row.cells = append(row.cells, make([]string, max(0, column+1-len(row.cells)))...)
		return &row.cells[column]
	}
	for _, mark := range m.marks[row.line] {
		switch value := cell(int(mark.column)); mark.kind {
		case dateCell, elapsedCell:
			*value = spellSerial(*value, mark.kind, m.from1904)
		case truthCell:
			*value = cmp.Or(map[string]string{"0": "FALSE", "1": "TRUE"}[*value], *value)
		default:
			if mark.kind == noResult || !m.computed[int(mark.column)] {
				*value = uncalculated
			}
		}
	}
	for column, s := range m.carried {
		if row.line > s.lastLine {
			delete(m.carried, column)
		} else if value := cell(column); *value == "" {
			*value = s.value
		}
	}
	for _, s := range m.merged[row.line] {
		s.value = *cell(s.column)
		m.carried[s.column] = s
	}
	row.spans = m.across[row.line]
	return row
}
