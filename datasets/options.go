package datasets

import (
	"cmp"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/sbirr/sbirr/internal/format/timeword"
)

// Options say how to read data. The zero value finds everything that can be told from the file. A message that says how
// to settle a doubt names the field.
type Options struct {
	Time     string   // the name of the time column; or of several with commas, such as "year,month,day"
	ID       string   // and of the one that identifies the observations
	Features []string // the columns to read, in this order
	Exclude  []string // columns to leave out, by name or by a pattern such as "FSC-*"
	Dims     int      // keep only so many of the first features
	Labels   []string // columns to keep as text, besides those that hold text
	Weight   string   // the column of each observation's weight
	// Growth is the column of its rate of growth, per unit of time. Or it is a GMT file, whose gene sets for proliferation and death give
	// the rates: "sets.gmt" takes those with the usual names, and "sets.gmt:CYCLE,DYING" names them.
	Growth string
	// Condition is the column that tells treatments apart. Each then has its own snapshots. It may be several with commas, such
	// as "drug,dose". A column with one number in each condition fills Snapshot.Inputs, unless Features or Labels names it.
	Condition string
	// Knockout is the column that names the genes which each observation lacks, such as "Gata1", "sgGata1_2" or "Gata1+Spi1". Any other value
	// is unperturbed. It is a column of the conditions, beside those of Condition, and fills Snapshot.Knockouts.
	Knockout string
	// Moving names columns that a law gives a rate. They stay features even if they are constant within each condition.
	Moving []string
	// Batch is the column that names replicates, or days of measurement. It fills Snapshot.Batches, and splits no snapshot.
	Batch string
	// Clone is the column of lineage barcodes or track ids. It fills Snapshot.Clones, and is neither a feature nor a label. Any row may lack one.
	Clone string
	// DropMissing leaves out the observations that lack a value, and counts them in a note.
	DropMissing bool

	// TimeTable is a second file. As a sample sheet it has a row for each file: its name, and any time, conditions, batch and labels. Or it has
	// a row for each observation: its id, its time and any labels. The data may then have genes for rows and cells for columns.
	TimeTable string
	// SnapshotTimes is the time of each file, or of each slice of a three-dimensional array.
	SnapshotTimes []string
	TimeMap       map[string]float64 // the times that words such as "control" stand for
	TimeUnit      string             // to count in, such as "hours"
	DateOrder     string             // "dmy" or "mdy"
	TimeRound     float64            // round the times to multiples of this step
	TimeBins      int                // or gather them into so many snapshots, each at the mean time of its rows
	DefaultTime   *float64           // the time of all rows if there is no other

	Encoding string // of text that is not Unicode, such as "windows-1250"
	Decimal  string // "point" or "comma"; the other mark may then set off thousands
	Sheet    string // of a workbook

	Embedding string // the entry of an h5ad file's obsm to read, in place of X
	Layer     string // or the layer; "raw" is raw.X; or the array of an npz file

	// Compensate says whether the spillover matrices of FCS files are applied: CompensateAuto, CompensateOn or CompensateOff. The
	// default is the first, or with Like what was done to that data.
	Compensate string

	// Like reads the data as other data was read: the same columns and scale of time, through the same preprocessing.
	Like *Origin
	// Stdin is what the path "-" reads.
	Stdin io.Reader
}

// Origin is how data was made from its file. A model saves it, so that more can be read alike.
type Origin struct {
	Columns    []string           `json:"columns"` // that were read, before any transform
	Time       string             `json:"time_column,omitempty"`
	Clock      string             `json:"clock_column,omitempty"` // that is named as a time, but was left out
	Weight     string             `json:"weight_column,omitempty"`
	Condition  string             `json:"condition_column,omitempty"`
	Batch      string             `json:"batch_column,omitempty"`
	Clone      string             `json:"clone_column,omitempty"`
	Embedding  string             `json:"embedding,omitempty"`
	Layer      string             `json:"layer,omitempty"`
	Layout     string             `json:"layout,omitempty"` // the name of the map in Snapshot.Layout, such as "UMAP"
	TimeUnit   string             `json:"time_unit,omitempty"`
	TimeMap    map[string]float64 `json:"time_map,omitempty"`
	TimeRanges map[string]float64 `json:"time_ranges,omitempty"` // the times that words such as "270-330" were read as
	DateOrder  string             `json:"date_order,omitempty"`
	DateOrigin string             `json:"date_origin,omitempty"` // the date that is time 0
	TimeRound  float64            `json:"time_round,omitempty"`
	TimeBins   *TimeBins          `json:"time_bins,omitempty"`
	// Unwrapped has, for each column of longitudes that is unwrapped, the least of the 360 degrees that it may take.
	Unwrapped  map[string]float64 `json:"unwrapped,omitempty"`
	Transform  *Transform         `json:"transform,omitempty"`
	Genes      *Genes             `json:"genes,omitempty"` // that were kept beside an embedding
	GrowthSets *GrowthSets        `json:"growth_sets,omitempty"`
	// LabelTypes has those of the labels that come from h5ad files.
	LabelTypes map[string]LabelType `json:"label_types,omitempty"`
	// CommonGenes is set if the files had different genes.
	CommonGenes *CommonGenes `json:"common_genes,omitempty"`
	// Measured has the places among Columns of those in Snapshot.Measured, in increasing order. Only the runs of earlier releases have it.
	Measured []int `json:"measured,omitempty"`

	// These are of FCS files. The runs of earlier releases have none, and were read with CompensateLegacy.
	Compensation *Compensation     `json:"compensation,omitempty"`
	Detectors    map[string]string `json:"detectors,omitempty"` // the channel of each column that is named by its marker
	small        []string          // the columns whose values seem to be saved after arcsinh, logicle or the like

	// The rest describes the conditions. Data that was saved before format version 4 has none of it.
	ConditionColumns []string          `json:"condition_columns,omitempty"` // the one or more that Condition names
	Knockout         string            `json:"knockout_column,omitempty"`   // the last of those, if it names knock-outs
	Inputs           []string          `json:"inputs,omitempty"`            // in alphabetical order
	InputUnits       map[string]string `json:"input_units,omitempty"`       // of those whose values have one, such as "nM"
	Conditions       []Condition       `json:"conditions,omitempty"`        // all of the file's, also any that were held out
}

// WithMidpoints returns a list of times, with commas between them, in which each range that the data has, such as "270-330", is replaced by
// its time. The origin may be nil.
func (o *Origin) WithMidpoints(times string) string {
	words := strings.Split(times, ",")
	for i := 0; i < len(words) && o != nil; i++ {
		if time, ok := timeword.FindRange(o.TimeRanges, words[i]); ok {
			words[i] = strconv.FormatFloat(time, 'g', -1, 64)
		}
	}
	return strings.Join(words, ",")
}

// TimeBins gives each time from Edges[i] up to Edges[i+1] the time Times[i]. The last edge belongs to the last bin.
type TimeBins struct {
	Edges []float64 `json:"edges"`
	Times []float64 `json:"times"`
}

// timeNames returns all that Time may name: one column, or several.
func (o Options) timeNames() []string {
	if o.Time == "" {
		return nil
	}
	return append(strings.Split(o.Time, ","), o.Time)
}

// wanted returns the columns that must be the features, or nil.
func (o Options) wanted() []string {
	if o.Like != nil {
		return o.Like.Columns
	}
	return o.Features
}

// conditionName returns the columns of the conditions besides that of the knock-outs, or "".
func (o Options) conditionName() string {
	switch {
	case o.Condition != "" || o.Like == nil:
		return o.Condition
	case o.Like.Knockout != "":
		return strings.TrimSuffix(strings.TrimSuffix(o.Like.Condition, o.Like.Knockout), ",")
	case o.Knockout != "" && !strings.Contains(o.Like.Condition, ","): // it stands for the earlier data's one column
		return ""
	}
	return o.Like.Condition
}

// knockoutName returns the column of the knock-outs, or "".
func (o Options) knockoutName() string {
	if o.Knockout == "" && o.Like != nil {
		return o.Like.Knockout
	}
	return o.Knockout
}

// batchName returns the column of the batches, or "".
func (o Options) batchName() string {
	if o.Batch == "" && o.Like != nil {
		return o.Like.Batch
	}
	return o.Batch
}

// cloneName returns the column of the clones, or "".
func (o Options) cloneName() string {
	if o.Clone == "" && o.Like != nil {
		return o.Like.Clone
	}
	return o.Clone
}

// asked returns the columns that the options name for anything but a feature. Some may be "".
func (o Options) asked() []string {
	return slices.Concat(o.timeNames(), []string{o.ID, o.Weight, o.Growth, o.conditionName(), o.knockoutName(), o.batchName(), o.cloneName()}, o.Labels,
		strings.Split(o.conditionName(), ","), cmp.Or(o.Like, &Origin{}).Inputs)
}

// asks reports whether a column is one of those.
func (o Options) asks(name string) bool {
	return slices.ContainsFunc(o.asked(), func(asked string) bool { return asked != "" && sameName(asked, name) })
}
