package condition

import (
	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
)

// Reading returns a function of the state that sees the absent features at their levels.
func Reading(f *autodiff.Field, a datasets.Absent) *autodiff.Field {
	return f.Holding(a.Places, a.Levels, nil)
}

// Lacking is Reading for a drift, which also leaves those features where they are.
func Lacking(drift *autodiff.Field, a datasets.Absent) *autodiff.Field {
	return drift.Holding(a.Places, a.Levels, a.Places)
}
