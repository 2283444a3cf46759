package app

import (
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/message"
)

// flagNames has the flag for each option that the library's messages mention.
var flagNames = map[message.Option]string{
	message.Time:          "--time COLUMN",
	message.ID:            "--id COLUMN",
	message.Features:      "--features",
	message.Dims:          "--dims",
	message.Labels:        "--labels",
	message.DropMissing:   "--drop-missing",
	message.TimeTable:     "--time-table FILE",
	message.SnapshotTimes: "--snapshot-times",
	message.TimeMap:       "--time-map WORD=TIME",
	message.TimeUnit:      "--time-unit UNIT",
	message.DateOrder:     "--date-order dmy|mdy",
	message.Encoding:      "--encoding",
	message.Decimal:       "--decimal point|comma",
	message.Sheet:         "--sheet NAME",
	message.Embedding:     "--embedding",
	message.Layer:         "--layer",
	message.MaxPoints:     "--max-points",
	message.Normalize:     "--normalize",
	message.Optimizer:     "--optimizer",
	message.Schedule:      "--schedule",
	message.PCA:           "--pca",
}

func flagName(option message.Option) string { return flagNames[option] }

// Notes returns what a reader left out or assumed, in terms of flags.
func Notes(table *datasets.Table) []string {
	return table.NotesWith(func(field string) string { return flagName(message.Option(field)) })
}
