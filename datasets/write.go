package datasets

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/sbirr/sbirr/internal/format/sheet"
)

// ConditionColumn is the name under which WriteCSV writes the conditions.
const ConditionColumn = "condition"

// groupColumn is the name under which it writes their groups.
const groupColumn = "group"

// WriteCSV writes the times, the features and any conditions as the tidy table that ReadCSV reads. After those come a column for each
// known input, and one named "group" if the inputs have groups.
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
	// The names of the conditions are already the values of an input of that name.
	inputs := slices.DeleteFunc(data.InputNames(), func(name string) bool { return name == ConditionColumn && data.Conditions() != nil })
	added := slices.Clone(inputs)
	hasGroups := len(inputs) > 0 && !slices.Contains(slices.Concat(header, inputs), groupColumn) &&
		slices.ContainsFunc(data.Snapshots, func(s Snapshot) bool { return s.Group != "" })
	if hasGroups {
		added = append(added, groupColumn)
	}
	if i := slices.IndexFunc(inputs, func(name string) bool { return slices.Contains(header, name) }); i >= 0 {
		return fmt.Errorf("the input %q has the name of another column; rename it", inputs[i])
	}
	table, err := out(append(header, added...)...)
	if err != nil {
		return err
	}
	for _, s := range data.Snapshots {
		for i := range s.Len() {
			table.Numbers(s.Time).Numbers(s.Points.RawRowView(i)...)
			if s.Condition != "" {
				table.Text(s.Condition)
			}
			for _, name := range inputs {
				table.Numbers(s.Inputs[name])
			}
			if hasGroups {
				table.Text(cmp.Or(s.Group, "none"))
			}
			if err := table.Row(); err != nil {
				return err
			}
		}
	}
	return table.Flush()
}
