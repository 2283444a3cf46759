package inputflags

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sbirr/sbirr/cmd/internal/cli/app"
	"github.com/sbirr/sbirr/cmd/internal/cli/flagset"
	"github.com/sbirr/sbirr/datasets"
)

// Flags say how to read data, and mean the same in every command.
type Flags struct {
	Set     *pflag.FlagSet
	Options datasets.Options
	Steps   datasets.Preprocessing
	timeMap []string
}

// ReadingFlagNames are those that AddReading declares.
var ReadingFlagNames = []string{
	"time", "id", "condition", "knockout", "batch", "clone", "embedding", "layer", "drop-missing", "time-table", "snapshot-times", "time-map",
	"time-unit", "date-order", "time-round", "time-bins", "decimal", "encoding", "sheet", "compensate",
}

// AddReading declares the flags of a command that reads data as a run's was read.
func (f *Flags) AddReading(cmd *cobra.Command) {
	f.Set = cmd.Flags()
	flagset.ListApart(cmd, "Input flags", func(set *pflag.FlagSet) {
		o := &f.Options
		set.StringVar(&o.Time, "time", "",
			"the name of the time `COLUMN`, or of several as in year,month,day (default: the one named time, t, day or the like)")
		set.StringVar(&o.ID, "id", "", "the `COLUMN` that identifies the observations (default: the one named id or the like)")
		set.StringVar(&o.Condition, "condition", "", "the `COLUMN` of treatments or doses, or several as in drug,dose")
		set.StringVar(&o.Knockout, "knockout", "", "the `COLUMN` of the genes that each row lacks, as in Gata1+Spi1")
		set.StringVar(&o.Batch, "batch", "", "the `COLUMN` that names replicates, or days of measurement; their rows share the snapshots")
		set.StringVar(&o.Clone, "clone", "", "the `COLUMN` of lineage barcodes or track ids; any row may lack one")
		set.StringVar(&o.Embedding, "embedding", "", "h5ad: read the entry `NAME` of obsm, such as X_pca, in place of X")
		set.StringVar(&o.Layer, "layer", "", "h5ad: read the layer `NAME`, or raw, in place of X; npz: the array to read")
		set.StringVar(&o.Compensate, "compensate", "", "FCS: `WHETHER` to apply the spillover matrix: auto, on or off (default: auto, which applies it only to raw values)")
		set.BoolVar(&o.DropMissing, "drop-missing", false, "leave out the rows that lack a value, and count them")
		set.StringVar(&o.TimeTable, "time-table", "", "a `FILE` with the time and labels of each file, as a sample sheet has, or of each observation")
		set.StringSliceVar(&o.SnapshotTimes, "snapshot-times", nil,
			"the `TIMES` of the files, or of the slices of a 3-D array (default: from the names; 0,1,2...)")
		set.StringSliceVar(&f.timeMap, "time-map", nil, "the times that words stand for, as `WORD=T,...`")
		set.StringVar(&o.TimeUnit, "time-unit", "",
			"count times in this `UNIT`, such as hours (default: the smallest that is used; days for dates)")
		set.Float64Var(&o.TimeRound, "time-round", 0, "round the times to multiples of `STEP`, so that those of one sampling become one snapshot")
		set.IntVar(&o.TimeBins, "time-bins", 0, "gather continuous times into `N` snapshots, each at the mean time of its rows")
		set.StringVar(&o.DateOrder, "date-order", "", "the `ORDER` of a date like 01/02/2024: dmy or mdy")
		set.StringVar(&o.Decimal, "decimal", "", "the decimal `MARK`, point or comma; the other may then set off thousands")
		set.StringVar(&o.Encoding, "encoding", "", "the code page `NAME` of text that is not Unicode (default: windows-1252)")
		set.StringVar(&o.Sheet, "sheet", "", "xlsx: the `NAME` of the sheet to read")
	})
}

// Add declares those, and the flags that choose and prepare the features.
func (f *Flags) Add(cmd *cobra.Command) {
	f.AddReading(cmd)
	flagset.ListApart(cmd, "Feature flags", func(set *pflag.FlagSet) {
		set.StringSliceVar(&f.Options.Features, "features", nil, "the feature `COLUMNS`, in order (default: every other numeric column)")
		set.StringSliceVar(&f.Options.Exclude, "exclude", nil, "`COLUMNS` to leave out, by name or by a pattern such as 'FSC-*'")
		set.IntVar(&f.Options.Dims, "dims", 0, "keep only the first `N` columns, as of an embedding")
		set.StringSliceVar(&f.Options.Labels, "labels", nil, "`COLUMNS` of numbers to keep as labels, and not as features")
		set.StringVar(&f.Options.Weight, "weight", "", "the `COLUMN` of each observation's weight within its snapshot; zero is allowed")
		set.StringVar(&f.Options.Growth, "growth", "",
			"the `COLUMN` of each observation's growth rate: births less deaths, per unit of time; or gene sets, as FILE.gmt[:BIRTH,DEATH]")
		set.BoolVar(&f.Steps.Normalize, "normalize", false, "scale counts to the median library size, and take log(1 + x)")
		set.Float64Var(&f.Steps.Arcsinh, "arcsinh", 0, "or take arcsinh(x/`COFACTOR`): 150 suits fluorescence, and 5 mass cytometry")
		set.IntVar(&f.Steps.VariableGenes, "variable-genes", 0, "then keep only the `N` most variable genes, and any that are knocked out")
		set.IntVar(&f.Steps.PCA, "pca", 0, "then keep `N` principal components; of thousands of genes, they use the highly variable")
		set.BoolVar(&f.Steps.PlainPCA, "plain-pca", false, "make the components of all columns, and leave any batch effects in them")
		set.BoolVar(&f.Steps.Standardize, "standardize", false, "then give each feature a mean of 0 and a variance of 1")
	})
}

// Open reads the files, but does not preprocess them.
func (f *Flags) Open(ctx context.Context, paths []string) (*datasets.Table, error) {
	if f.Set.Lookup("pca") != nil {
		if err := cmp.Or(flagset.Positive(f.Set, "dims", "pca", "arcsinh", "variable-genes"), flagset.OnlyFor(f.Set, f.Steps.PCA > 0, "--pca N", "plain-pca")); err != nil {
			return nil, err
		}
	}
	if err := flagset.Positive(f.Set, "time-round", "time-bins"); err != nil {
		return nil, err
	}
	opts := f.Options
	opts.Stdin = os.Stdin
	for _, pair := range f.timeMap {
		at := strings.LastIndex(pair, "=")
		time, err := flagset.ParseNumbers("time-map", pair[at+1:], ",")
		if at < 0 || err != nil {
			return nil, fmt.Errorf("--time-map has %q; write WORD=TIME with commas between them, such as control=0,early=2", pair)
		}
		if opts.TimeMap == nil {
			opts.TimeMap = map[string]float64{}
		}
		opts.TimeMap[strings.TrimSpace(pair[:at])] = time[0]
	}
	return datasets.Open(ctx, paths, opts)
}

// ReadLike reads the files as the data of a run was read.
func ReadLike(ctx context.Context, a *app.App, f *Flags, paths []string, fitted *datasets.Data) (*datasets.Data, error) {
	defer a.Stage("reading the data")()
	f.Options.Like = cmp.Or(fitted.Origin, &datasets.Origin{Columns: fitted.Names()})
	table, err := f.Open(ctx, paths)
	if err != nil {
		return nil, err
	}
	defer table.Close()
	a.Remark(table, "")
	data, err := table.Data(ctx)
	if err != nil {
		return nil, err
	}
	return data.StartLike(fitted), nil
}

// The most features that a fit takes.
const (
	MostFeatures         = 500
	MostBrownianFeatures = 2000 // for the brownian family alone
)

// usualNetwork is how many genes are suggested for a gene network.
const usualNetwork = 200

// NetworkAdvice is Advice for the regulatory family, which takes raw counts as they are and no components.
func NetworkAdvice(t *datasets.Table) string {
	if genes := len(t.Features()); genes > MostFeatures {
		return fmt.Sprintf("there are %d genes, and a network takes at most %d; keep the most variable with --variable-genes %d, or pick some with --features",
			genes, MostFeatures, usualNetwork)
	}
	return ""
}

// Advice says what to use in place of raw counts, raw cytometry or of very many features, or nothing.
func Advice(t *datasets.Table) string {
	features := len(t.Features())
	rawCounts := t.RawCounts && (t.Origin.Transform == nil || t.Origin.Transform.LibrarySize == 0)
	hasArcsinh := t.Origin.Transform != nil && t.Origin.Transform.Cofactor > 0
	suggestion := fmt.Sprintf("--pca %d", max(2, min(30, features/4)))
	if rawCounts {
		suggestion = "--normalize " + suggestion
	}
	if len(t.Embeddings) > 0 && t.Origin.Embedding == "" {
		suggestion += fmt.Sprintf(", or --embedding with one of %q", t.Embeddings[:min(len(t.Embeddings), 8)])
	}
	switch {
	case features > MostFeatures && (t.RawCounts || t.Embeddings != nil) && t.Origin.Embedding == "" && !t.Origin.Transform.HasComponents():
		return fmt.Sprintf("there are %d features, which are too many to fit; use %s, or pick some with --features; "+
			"for a gene network, use --family regulatory --variable-genes %d", features, suggestion, usualNetwork)
	case features > MostFeatures:
		return fmt.Sprintf("there are %d features, which are too many to fit; use %s, or pick some with --features", features, suggestion)
	case t.TransformedBefore() && hasArcsinh:
		return "the values of the FCS files seem to be transformed already, as by arcsinh or logicle, so --arcsinh does that a second time; leave it out"
	case t.Cytometry && !t.TransformedBefore() && !hasArcsinh:
		return "a cytometer's values span decades, so the brightest events would decide the fit; use --arcsinh 150 for fluorescence or " +
			"--arcsinh 5 for mass cytometry, and pick the markers with --features"
	case rawCounts:
		return "the values look like raw counts, whose distances mostly show sequencing depth and noise; use " + suggestion
	}
	return ""
}
