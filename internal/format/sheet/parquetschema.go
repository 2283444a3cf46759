package sheet

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/parquet-go/parquet-go"

	"github.com/sbirr/sbirr/internal/format/parquetfile"
	"github.com/sbirr/sbirr/internal/message"
)

// timeIndex is the name that an unnamed index of dates or durations gets in a table that has no other times.
const timeIndex = "time index"

// chooseColumns makes the sheet's columns of those of a file.
func (p *ParquetParts) chooseColumns(file *parquetfile.File) error {
	p.sheet, p.passed, p.durations = &Sheet{}, map[string]bool{}, map[int]*durations{}
	kept, err := p.passOver(file)
	if err != nil {
		return err
	}
	add := func(at int, stored string, c *Column) {
		p.stored, p.sheet.Columns = slices.Insert(p.stored, at, stored), slices.Insert(p.sheet.Columns, at, c)
	}
	levels := len(slices.DeleteFunc(slices.Clone(kept), func(c *parquetfile.Column) bool { return !c.IsIndex }))
	hasTime := p.hasTime(file, kept)
	for _, stored := range kept {
		c, at := &Column{Name: Clean(stored.Name), IsIndex: stored.IsIndex}, len(p.stored)
		isMadeUp := stored.IsUnnamedIndex() || (stored.IsIndex && c.Name == "index") // the latter by fastparquet
		switch {
		case stored.Obstacle != "":
			c.Unreadable, c.Fractional = unreadable(stored), true
		case !isMadeUp || p.Options.asks(c.Name):
		case stored.Tick > 0 && (p.Options.asks(timeIndex) || (!hasTime && !p.Options.Headless)):
			c.Name, hasTime = timeIndex, true
		case levels == 1 && stored.IsUnnamedIndex(): // as in CSV, it comes first and has no name
			c.Name, at = "", 0
		}
		if add(at, stored.Name, c); stored.Doubt != "" {
			p.sheet.note("the column %.60q holds durations, and %s", stored.Name, stored.Doubt)
		}
	}
	if r := file.Range; r != nil {
		add(len(p.stored), r.Name, &Column{Name: Clean(r.Name), IsIndex: true})
	}
	if file.Rows < fewestRowsInFiles || len(p.stored) > mostColumnsInFiles || p.Options.Words {
		p.sheet.holdValues()
	} else {
		p.sheet.inFiles = &parquetValues{cols: len(p.stored)}
		p.sheet.Values = p.sheet.inFiles
	}
	return nil
}

func (p *ParquetParts) hasTime(file *parquetfile.File, columns []*parquetfile.Column) bool {
	return (file.Range != nil && p.Options.IsHeading(Clean(file.Range.Name))) ||
		slices.ContainsFunc(columns, func(c *parquetfile.Column) bool { return p.Options.IsHeading(Clean(c.Name)) })
}

// passOver returns the columns that can be read, and those that cannot but may be features, which must not vanish with only a note.
func (p *ParquetParts) passOver(file *parquetfile.File) (kept []*parquetfile.Column, err error) {
	var left []*parquetfile.Column
	for _, c := range file.Columns {
		if holdsBinary(c, file.Rows) {
			c.Foreign = "binary data of an unknown type"
		}
		mayBeFeature := c.Meaning == parquetfile.Decimal || c.Meaning == parquetfile.Half || !c.HoldsBytes()
		switch {
		case (c.Foreign != "" || c.Obstacle != "") && p.Options.asks(Clean(c.Name)):
			return nil, unreadable(c)
		case c.Foreign != "" || (c.Obstacle != "" && !mayBeFeature):
			left, p.passed[c.Name] = append(left, c), true
		default:
			kept = append(kept, c)
		}
	}
	if !slices.ContainsFunc(kept, func(c *parquetfile.Column) bool { return c.Obstacle == "" }) {
		if i := slices.IndexFunc(file.Columns, func(c *parquetfile.Column) bool { return c.Obstacle != "" }); i >= 0 {
			return nil, unreadable(file.Columns[i])
		}
		return nil, errors.New("the Parquet file has no plain columns, but only lists, records or the like; give each feature a column of its own")
	}
	timeless := !p.Options.Headless && !p.hasTime(file, kept)
	var reasons []string
	names := map[string][]string{}
	for _, c := range left {
		if timeless && p.Options.IsHeading(Clean(c.Name)) {
			return nil, unreadable(c)
		}
		reason := "hold " + cmp.Or(c.Foreign, "text that "+c.Obstacle)
		if names[reason] == nil {
			reasons = append(reasons, reason)
		}
		names[reason] = append(names[reason], c.Name)
	}
	for _, reason := range reasons[:min(len(reasons), 10)] {
		p.sheet.note("the columns %.60q %s, and are passed over", names[reason][:min(len(names[reason]), 10)], reason)
	}
	return kept, nil
}

func unreadable(c *parquetfile.Column) error {
	if c.Foreign != "" {
		return fmt.Errorf("the column %.60q holds %s, which sbirr does not read; save it as plain numbers, dates or text", c.Name, c.Foreign)
	}
	return message.Errorf("the column %.60q %s, which sbirr does not read; write the file again with the defaults of pandas, Polars or DuckDB or, if only this column is so, leave it out with %v",
		c.Name, c.Obstacle, message.Exclude)
}

// holdsBinary looks at the first values of a column that is marked neither as text nor as anything else. Older writers mark no text.
func holdsBinary(c *parquetfile.Column, rows int) bool {
	if !c.HoldsBytes() || c.Meaning != parquetfile.Plain || c.Foreign != "" || c.Obstacle != "" {
		return false
	}
	const lookedAt = 100                                                     // values, and bytes of each
	values, _ := c.Reader().Read(make([]parquet.Value, min(rows, lookedAt))) // damage is reported when the column is read
	return slices.ContainsFunc(values, func(v parquet.Value) bool {
		raw := v.ByteArray()[:min(len(v.ByteArray()), lookedAt)]
		text := bytes.TrimRight(raw, "\x00") // which pads text to a fixed length
		return len(raw) > 0 && (len(text) == 0 || slices.Min(text) < '\t')
	})
}
