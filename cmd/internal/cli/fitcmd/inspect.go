package fitcmd

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/cmd/internal/cli/inputflags"
	"github.com/sbirr/sbirr/cmd/internal/cli/page"
	"github.com/sbirr/sbirr/cmd/internal/cli/seq"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/datasets"
)

// inspection is the output of inspect --json.
type inspection struct {
	Features   []string          `json:"features"`
	Labels     []string          `json:"labels"`
	Batches    []string          `json:"batches,omitempty"`
	Inputs     []string          `json:"inputs,omitempty"`
	InputUnits map[string]string `json:"input_units,omitempty"`
	Snapshots  []inspected       `json:"snapshots"`
	TimeColumn string            `json:"time_column"`
	TimeUnit   string            `json:"time_unit"`
	IDs        bool              `json:"ids"`
	Dropped    int               `json:"dropped"`
	Embeddings []string          `json:"embeddings"`
	Layers     []string          `json:"layers"`
	Explained  []float64         `json:"explained_variance,omitempty"`
	Warnings   []string          `json:"warnings"`

	Variable []string             `json:"variable_genes,omitempty"`
	Clones   *datasets.CloneCount `json:"clones,omitempty"`

	Compensation *datasets.Compensation `json:"compensation,omitempty"`
}

type inspected struct {
	Condition string    `json:"condition,omitempty"`
	Time      float64   `json:"time"`
	Count     int       `json:"count"`
	Mean      []float64 `json:"mean"`

	Inputs    map[string]float64 `json:"inputs,omitempty"`
	Group     string             `json:"group,omitempty"`
	Knockouts []string           `json:"knockouts,omitempty"`
}

const dataHelp = `DATA is a table (CSV, TSV, xlsx or Parquet, gzipped or not; - for standard input) with a row for
each particle, a time column and a column for each feature; or an h5ad, npy or npz file; or
a file for each sample, such as FCS or 10x, or the folder of those.`

// Inspect returns the command "sbirr inspect".
func Inspect(a *app.App) *cobra.Command {
	var (
		input  inputflags.Flags
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "inspect DATA...",
		Short: "Show what sbirr understands of a data file",
		Long:  "Show the features, labels and snapshots that fit would read, without fitting.\n\n" + dataHelp,
		Example: `  sbirr inspect data.csv
  sbirr inspect cells.h5ad --normalize --pca 10 --json`,
		Args: app.Takes(1, math.MaxInt, "a data file, or several"),
		RunE: func(cmd *cobra.Command, args []string) error {
			done := a.Stage("reading the data")
			defer done()
			table, err := input.Open(cmd.Context(), args)
			if err != nil {
				return err
			}
			defer table.Close()
			if err := table.Preprocess(cmd.Context(), input.Steps, nil); err != nil {
				return err
			}
			means, err := table.Means(cmd.Context())
			if err != nil {
				return err
			}
			done()
			found := inspectionOf(table, means)
			found.Warnings = a.Remark(table, inputflags.Advice(table))
			for _, note := range table.Outline().ShareStart().Notes {
				a.Note("%s", note)
				found.Warnings = append(found.Warnings, note)
			}
			if asJSON {
				return jsonfile.Write(a.Stdout, found)
			}
			return found.print(a.Stdout)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, flagset.JSONHelp)
	input.Add(cmd)
	flagset.Abridge(cmd, "time", "id", "condition", "knockout", "batch", "clone", "embedding", "layer", "drop-missing", "time-table", "snapshot-times",
		"features", "exclude", "normalize", "arcsinh", "compensate", "pca", "standardize")
	return cmd
}

func inspectionOf(t *datasets.Table, means [][]float64) inspection {
	found := inspection{
		Features: t.Features(), Labels: append([]string{}, t.Labels()...), TimeColumn: t.Origin.Time, TimeUnit: t.Origin.TimeUnit,
		IDs: t.HasIDs(), Dropped: t.Dropped, Batches: t.BatchNames(), Inputs: t.Origin.Inputs, InputUnits: t.Origin.InputUnits,
		Embeddings: append([]string{}, t.Embeddings...), Layers: append([]string{}, t.Layers...), Clones: t.CloneCount(),
		Compensation: t.Origin.Compensation,
	}
	if t.Origin.Transform != nil {
		found.Explained = t.Origin.Transform.Explained
		found.Variable = seq.Map(t.Origin.Transform.Variable, func(j int) string { return t.Origin.Columns[j] })
	}
	for i, s := range t.Outline().Snapshots {
		found.Snapshots = append(found.Snapshots, inspected{s.Condition, s.Time, t.Counts[i], means[i], s.Inputs, s.Group, s.Knockouts})
	}
	return found
}

func (f inspection) print(w io.Writer) error {
	const shown = 5
	var p page.Page
	lacking := slices.Compact(slices.Sorted(slices.Values(slices.Concat(seq.Map(f.Snapshots, func(s inspected) []string { return s.Knockouts })...))))
	p.Line("%s:\t%s", page.Count(len(f.Features), "feature"), page.Some(f.Features))
	for _, list := range []struct {
		noun  string
		names []string
	}{{"label", f.Labels}, {"knocked-out gene", lacking}, {"batch", f.Batches}, {"embedding", f.Embeddings}, {"layer", f.Layers}} {
		if len(list.names) > 0 {
			p.Line("%s:\t%s", page.Count(len(list.names), list.noun), page.Some(list.names))
		}
	}
	for _, name := range f.Inputs {
		values := slices.Compact(slices.Sorted(slices.Values(seq.Map(f.Snapshots, func(s inspected) float64 { return s.Inputs[name] }))))
		p.Line("known input:\t%s = %s", page.Printable(name), strings.TrimSpace(
			page.Some(seq.Map(values, func(v float64) string { return fmt.Sprint(v) }))+" "+page.Printable(f.InputUnits[name])))
	}
	if f.TimeColumn != "" {
		p.Line("time column:\t%s", page.Printable(strings.TrimSuffix(f.TimeColumn+", in "+f.TimeUnit, ", in ")))
	}
	p.Line("ids:\t%s", map[bool]string{true: "the file's own", false: "none, so row numbers from 0"}[f.IDs])
	if c := f.Clones; c != nil {
		p.Line("%s:\tin %s; %d seen at two times or more", page.Count(c.Clones, "clone"), page.Count(c.Tagged, "tagged row"), c.Recurring)
	}
	if f.Explained != nil {
		p.Line("variance kept:\t%.0f%%", 100*floats.Sum(f.Explained))
	}
	columns := min(shown, len(f.Features))
	p.Line("\n%s\tcount\tmean %s", page.WhenHeading(f.Snapshots[0].Condition), strings.Join(seq.Map(f.Features[:columns], page.Printable), "\tmean "))
	for _, s := range f.Snapshots {
		p.Line("%s\t%d\t%s", page.When(s.Condition, s.Time), s.Count,
			strings.Join(seq.Map(s.Mean[:columns], func(v float64) string { return fmt.Sprintf("%.5g", v) }), "\t"))
	}
	if columns < len(f.Features) {
		p.Line("\nFor the means of the other %d features, add --json.", len(f.Features)-columns)
	}
	return p.Print(w)
}
