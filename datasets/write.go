package datasets

import (
	"io"

	"github.com/sbirr/sbirr/internal/format/sheet"
)

// ConditionColumn is the name under which WriteCSV writes the conditions.
const ConditionColumn = "condition"

// WriteCSV writes the times, the features and any conditions as the tidy table that ReadCSV reads.
func WriteCSV(w io.Writer, data *Data) error { return write(sheet.CSV(w), data) }

// WriteParquet writes the same table as Parquet.
func WriteParquet(w io.Writer, data *Data) error { return write(sheet.Parquet(w), data) }

func write(out sheet.Output, data *Data) error {
	if err := data.Check(); err != nil {
		return err
	}
	header := append([]string{"time"}, data.Names()...)
	if data.Conditions() != nil {
		header = append(header, ConditionColumn)
	}
	table, err := out(header...)
	if err != nil {
		return err
	}
	for _, s := range data.Snapshots {
		for i := range s.Len() {
			table.Numbers(s.Time).Numbers(s.Points.RawRowView(i)...)
			if s.Condition != "" {
				table.Text(s.Condition)
			}
			if err := table.Row(); err != nil {
				return err
			}
		}
	}
	return table.Flush()
}
