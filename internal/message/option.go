package message

// Option is a field of the library's options, under its name in Go.
type Option string

// The options that messages mention.
const (
	Time             Option = "Options.Time"
	ID               Option = "Options.ID"
	Features         Option = "Options.Features"
	Exclude          Option = "Options.Exclude"
	Weight           Option = "Options.Weight"
	Growth           Option = "Options.Growth"
	Condition        Option = "Options.Condition"
	Batch            Option = "Options.Batch"
	Clone            Option = "Options.Clone"
	Dims             Option = "Options.Dims"
	Labels           Option = "Options.Labels"
	DropMissing      Option = "Options.DropMissing"
	TimeTable        Option = "Options.TimeTable"
	SnapshotTimes    Option = "Options.SnapshotTimes"
	TimeMap          Option = "Options.TimeMap"
	TimeUnit         Option = "Options.TimeUnit"
	TimeRound        Option = "Options.TimeRound"
	TimeBins         Option = "Options.TimeBins"
	DateOrder        Option = "Options.DateOrder"
	Encoding         Option = "Options.Encoding"
	Decimal          Option = "Options.Decimal"
	Sheet            Option = "Options.Sheet"
	Embedding        Option = "Options.Embedding"
	Layer            Option = "Options.Layer"
	MaxPoints        Option = "Options.MaxPoints"
	ObservationNoise Option = "Options.ObservationNoise"
	Sampling         Option = "Options.Sampling"
	Values           Option = "Study.Values"
	Starts           Option = "Study.Values, as x(0)"
	Normalize        Option = "Preprocessing.Normalize"
	Arcsinh          Option = "Preprocessing.Arcsinh"
	Standardize      Option = "Preprocessing.Standardize"
	Optimizer        Option = "Training.Optimizer"
	Schedule         Option = "Training.Schedule"
	PlainPCA         Option = "Preprocessing.PlainPCA"
	PCA              Option = "Preprocessing.PCA"
)
