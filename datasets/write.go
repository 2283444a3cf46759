package datasets

import (
	"io"

	"github.com/sbirr/sbirr/internal/format/sheet"
)

// WriteCSV writes the times and features as the tidy table that ReadCSV reads.
func WriteCSV(w io.Writer, data *Data) error { return write(sheet.CSV(w), data) }

// WriteParquet writes the same table as Parquet.
func WriteParquet(w io.Writer, data *Data) error { return write(sheet.Parquet(w), data) }

func write(out sheet.Output, data *Data) error {
	if err := data.Check(); err != nil {
		return err
	}
	table, err := out(append([]string{"time"}, data.Names()...)...)
	if err != nil {
		return err
	}
	for _, s := range data.Snapshots {
		for i := range s.Len() {
			if err := table.Row([]float64{s.Time}, s.Points.RawRowView(i)); err != nil {
				return err
			}
		}
	}
	return table.Flush()
}
