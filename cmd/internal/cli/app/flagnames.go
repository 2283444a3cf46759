package app

import (
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/message"
)

// flagNames has the flag for each option that the library's messages mention.
var flagNames = map[message.Option]string{
	message.Time:             "--time COLUMN",
	message.ID:               "--id COLUMN",
	message.Features:         "--features",
	message.Exclude:          "--exclude",
	message.Weight:           "--weight",
	message.Growth:           "--growth",
	message.Condition:        "--condition",
	message.Knockout:         "--knockout",
	message.Batch:            "--batch",
	message.Clone:            "--clone",
	message.Arcsinh:          "--arcsinh",
	message.Standardize:      "--standardize",
	message.Dims:             "--dims",
	message.Labels:           "--labels",
	message.DropMissing:      "--drop-missing",
	message.TimeTable:        "--time-table FILE",
	message.SnapshotTimes:    "--snapshot-times",
	message.TimeMap:          "--time-map WORD=TIME",
	message.TimeUnit:         "--time-unit UNIT",
	message.TimeRound:        "--time-round",
	message.TimeBins:         "--time-bins",
	message.DateOrder:        "--date-order dmy|mdy",
	message.Encoding:         "--encoding",
	message.Decimal:          "--decimal point|comma",
	message.Sheet:            "--sheet NAME",
	message.Embedding:        "--embedding",
	message.Layer:            "--layer",
	message.Compensate:       "--compensate",
	message.Sampling:         "--sampling",
	message.MaxPoints:        "--max-points",
	message.ObservationNoise: "--observation-noise",
	message.Values:           "--set NAME=VALUE",
	message.Starts:           "--start NAME=VALUE",
	message.Normalize:        "--normalize",
	message.Optimizer:        "--optimizer",
	message.Precision:        "--precision",
	message.Schedule:         "--schedule",
	message.PlainPCA:         "--plain-pca",
	message.VariableGenes:    "--variable-genes",
	message.PCA:              "--pca",
}

func flagName(option message.Option) string { return flagNames[option] }

// Remark prints what a reader left out, assumed or found doubtful, and any advice. It returns the same, in terms of flags.
func (a *App) Remark(table *datasets.Table, advice string) []string {
	notes := table.NotesWith(func(field string) string { return flagName(message.Option(field)) })
	for i, note := range notes {
		if table.IsWarning(i) {
			a.Warn("%s", note)
		} else {
			a.Note("%s", note)
		}
	}
	if advice != "" {
		a.Note("%s", advice)
		notes = append(notes, advice)
	}
	return notes
}
