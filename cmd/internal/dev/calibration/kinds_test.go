package calibration

import (
	"context"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/cmd/internal/store/verdict"
	"github.com/sbirr/sbirr/datasets"
)

// kind is a question that is put to a study of each of some laws in turn.
type kind struct {
	name  string
	every int // it has one study for so many that are asked for
	laws  func() []string
	ask   func(ctx context.Context, o *outcome) error
}

const (
	trueEquations    = "true equations"
	missingTerm      = "missing term"
	shiftedEquations = "shifted equations"
	cleanTerms       = "clean terms"
	shiftedTerms     = "shifted terms"
	noisyTerms       = "noisy terms"
	noLaw            = "no law"
	leftOutDose      = "left-out dose"
	writtenEquations = "written equations"
	hiddenTimes      = "hidden times"
)

var kinds = []kind{
	{trueEquations, 1, namesOfLaws, withTrueEquations},
	{missingTerm, 1, namesOfLaws, withoutATerm},
	{shiftedEquations, 3, namesOfLaws, withShifts},
	{cleanTerms, 3, namesOfSystems(false), discovering(0, false)},
	{shiftedTerms, 3, namesOfSystems(false), discovering(0.05, false)},
	{noisyTerms, 5, namesOfSystems(true), discovering(0, true)},
	{noLaw, 3, namesOfLawless, withoutALaw},
	{leftOutDose, 11, namesOfDoseLaws, withoutADose},
	{writtenEquations, 3, namesOfWrittenLaws, asWritten},
	{hiddenTimes, 3, namesOfSystems(false), withHiddenTimes},
}

// outcome is what one kind of fit has shown in one study. The progress file has one on each line.
type outcome struct {
	Kind, Law                      string
	Seed                           uint64
	Features, Particles, Snapshots int
	Points                         int     // in all snapshots
	Seconds                        float64 // of the fit and its checks
	started                        time.Time

	Failure     string
	Warnings    []string
	BatchEffect float64
	// Verdict is that of the fit, and Tested the one that it gets once it is scored on snapshots that were hidden from it.
	Verdict, Tested *verdict.Verdict

	// Of a fit with equations.
	Adequate     bool
	PValue       float64
	Estimates    []estimate
	SigmaRatio   float64 // of the estimate to the truth, as a geometric mean over the features
	SigmaAssumed bool
	Removed      string // the parameter whose terms the equations lack

	// Of a fit with no flags.
	Found                string // the equations, or why there are none
	Claimed, Approximate bool
	NoisePower           float64
	TrueTerms, TrueNoise bool

	// The energy distances to a dose that was left out.
	Energy, NeighboursEnergy float64
}

func (k kind) run(ctx context.Context, law string, seed uint64) outcome {
	o := outcome{Kind: k.name, Law: law, Seed: seed, started: time.Now()}
	if err := k.ask(ctx, &o); err != nil {
		o.Failure = err.Error()
	}
	o.Seconds = time.Since(o.started).Seconds()
	return o
}

// describe is called just before the fit.
func (o *outcome) describe(data *datasets.Data) {
	o.Features, o.Particles, o.Snapshots = data.Dim(), data.Snapshots[0].Len(), len(data.Snapshots)
	o.Points, o.started = data.Len(), time.Now()
}

func (o outcome) String() string {
	line := fmt.Sprintf("%-17s %-17s seed %-5d %2d × %4d × %2d %5.1f s  batch %.3f", o.Kind, o.Law, o.Seed, o.Features, o.Particles, o.Snapshots,
		o.Seconds, o.BatchEffect)
	switch {
	case o.Failure != "":
		return line + " failed: " + o.Failure
	case o.Kind == hiddenTimes:
		return fmt.Sprintf("%s paths %s, then %s; forecasts %s, then %s", line, o.Verdict.Paths.Rating, o.Tested.Paths.Rating,
			o.Verdict.Forecasts.Rating, o.Tested.Forecasts.Rating)
	case o.Kind == leftOutDose:
		return fmt.Sprintf("%s energy %.4f, %.2f times the neighbours', %s", line, o.Energy, o.Energy/o.NeighboursEnergy, o.Found)
	case o.Found != "":
		return fmt.Sprintf("%s true terms %t, true noise %t, approximate %t: %s", line, o.TrueTerms, o.TrueNoise, o.Approximate, o.Found)
	case o.Kind == missingTerm:
		return fmt.Sprintf("%s p %-7.2g without %s, adequate %t", line, o.PValue, o.Removed, o.Adequate)
	}
	worst, furthest, undetermined := 0.0, 0.0, 0
	for _, e := range o.Estimates {
		if furthest = max(furthest, e.z()); e.Undetermined {
			undetermined++
		} else {
			worst = max(worst, e.off())
		}
	}
	return fmt.Sprintf("%s p %-7.2g worst %3.0f%% z %4.1f undetermined %d/%d σ %.2f, assumed %t %.60q",
		line, o.PValue, 100*worst, furthest, undetermined, len(o.Estimates), o.SigmaRatio, o.SigmaAssumed, o.Warnings)
}

// dataOf takes the points of each snapshot, row by row.
func dataOf(features []string, times []float64, points [][]float64) *datasets.Data {
	data := &datasets.Data{Features: features}
	for k, own := range points {
		data.Snapshots = append(data.Snapshots, datasets.Snapshot{Time: times[k], Points: mat.NewDense(len(own)/len(features), len(features), own)})
	}
	return data
}
