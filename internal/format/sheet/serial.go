package sheet

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
	"github.com/xuri/nfp"
)

// formatKinds returns a function that tells whether a style shows a number as a date, as elapsed time, or as neither.
func formatKinds(book *excelize.File) func(style string) cellKind {
	known := map[string]cellKind{"": plainCell}
	return func(style string) cellKind {
		kind, ok := known[style]
		if !ok {
			index, _ := strconv.Atoi(style)
			if found, err := book.GetStyle(index); err == nil {
				kind = formatKind(found)
			}
			known[style] = kind
		}
		return kind
	}
}

// formatKind knows the built-in formats by their numbers in ECMA-376, among them the East Asian and the Thai dates.
func formatKind(style *excelize.Style) cellKind {
	if style.CustomNumFmt == nil {
		for _, r := range [][2]int{{14, 22}, {27, 36}, {45, 45}, {47, 47}, {50, 58}, {71, 78}, {80, 81}} {
			if style.NumFmt >= r[0] && style.NumFmt <= r[1] {
				return dateCell
			}
		}
		return map[int]cellKind{46: elapsedCell, 79: elapsedCell}[style.NumFmt]
	}
	kind, parser := plainCell, nfp.NumberFormatParser()
	for _, section := range parser.Parse(*style.CustomNumFmt) {
		for _, token := range section.Items {
			switch {
			case token.TType == nfp.TokenTypeElapsedDateTimes:
				return elapsedCell
			case token.TType == nfp.TokenTypeDateTimes && strings.ContainsAny(strings.ToLower(token.TValue), "ymdhs"):
				kind = dateCell
			}
		}
	}
	return kind
}

// spellSerial turns a workbook's count of days into a date or, if it is elapsed time or too small for a date, into a duration. It keeps
// milliseconds, which are the finest that a spreadsheet shows.
func spellSerial(stored string, kind cellKind, from1904 bool) string {
	serial, ok := parseNumber(stored)
	if !ok || serial < 0 || serial > 3e6 {
		return stored
	}
	days, fraction := math.Modf(serial)
	milliseconds := func(days float64) int64 { return int64(math.Round(days * 86400e3)) }
	date, err := excelize.ExcelDateToTime(days, from1904)
	if ms := milliseconds(serial); err != nil || kind == elapsedCell || serial < 1000 {
		return strings.TrimSuffix(fmt.Sprintf("%d:%02d:%02d.%03d", ms/3600e3, ms/60e3%60, ms/1e3%60, ms%1e3), ".000")
	}
	date = date.Add(time.Duration(milliseconds(fraction)) * time.Millisecond)
	return strings.TrimSuffix(date.Format(time.DateTime+".999"), " 00:00:00")
}
