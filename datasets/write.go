package datasets

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/internal/format/sheet"
)

// ConditionColumn is the name under which WriteCSV writes the conditions.
const ConditionColumn = "condition"

// GroupColumn is the name under which it writes their groups.
const GroupColumn = "group"

// cloneColumn is the name under which it writes the clones.
const cloneColumn = "clone"

// WriteCSV writes the times, the features and any conditions as the tidy table that ReadCSV reads. After those come a column for each
// known input, and one named "group" if the inputs have groups. Conditions whose names only spell those have no column of their own.
// Any clones come last, in a column named "clone".
func WriteCSV(w io.Writer, data *Data) error { return write(sheet.CSV(w), data) }

// WriteParquet writes the same table as Parquet.
func WriteParquet(w io.Writer, data *Data) error { return write(sheet.Parquet(w), data) }

func write(out sheet.Output, data *Data) error {
	if err := data.Check(); err != nil {
		return err
	}
	header, named := append([]string{"time"}, data.Names()...), data.Conditions() != nil && !namedByInputs(data)
	if named {
		header = append(header, ConditionColumn)
	}
	// The names of the conditions are already the values of an input of that name.
	inputs := slices.DeleteFunc(data.InputNames(), func(name string) bool { return name == ConditionColumn && named })
	added := slices.Clone(inputs)
	hasGroups := len(inputs) > 0 && !slices.Contains(slices.Concat(header, inputs), GroupColumn) &&
		slices.ContainsFunc(data.Snapshots, func(s Snapshot) bool { return s.Group != "" })
	if hasGroups {
		added = append(added, GroupColumn)
	}
	hasClones := slices.ContainsFunc(data.Snapshots, func(s Snapshot) bool { return s.Clones != nil })
	if hasClones && slices.Contains(slices.Concat(header, added), cloneColumn) {
		return fmt.Errorf("a feature or an input is named %q, as the column of the clones is; rename it", cloneColumn)
	} else if hasClones {
		added = append(added, cloneColumn)
	}
	if i := slices.IndexFunc(inputs, func(name string) bool { return slices.Contains(header, name) }); i >= 0 {
		return fmt.Errorf("the input %q has the name of another column; rename it", inputs[i])
	}
	table, err := out(append(header, added...)...)
	if err != nil {
		return err
	}
	for _, s := range data.Snapshots {
		clones := s.clonesOrBlanks()
		for i := range s.Len() {
			table.Numbers(s.Time).Numbers(s.Points.RawRowView(i)...)
			if named {
				table.Text(s.Condition)
			}
			for _, name := range inputs {
				table.Numbers(s.Inputs[name])
			}
			if hasGroups {
				table.Text(cmp.Or(s.Group, "none"))
			}
			if hasClones {
				table.Text(clones[i])
			}
			if err := table.Row(); err != nil {
				return err
			}
		}
	}
	return table.Flush()
}

// namedByInputs reports whether each condition's name is just its group and the values of its inputs.
func namedByInputs(data *Data) bool {
	return !slices.ContainsFunc(data.Snapshots, func(s Snapshot) bool { return s.Inputs == nil || s.Condition != ConditionName(s.Group, s.Inputs) })
}

// ConditionName returns a name for the condition with a group, which may be empty, and some inputs: their values in alphabetical order, as in taxol/10.
func ConditionName(group string, inputs map[string]float64) string {
	words := []string{group}
	for _, name := range slices.Sorted(maps.Keys(inputs)) {
		words = append(words, strconv.FormatFloat(inputs[name], 'g', -1, 64))
	}
	return strings.TrimPrefix(strings.Join(words, separator), separator)
}
