package sb

import (
	"fmt"
	"io"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/sb/internal/archive"
	"github.com/sbirr/sbirr/sb/internal/sampling"
)

// FormatVersion is the version of the format that Save writes. Load reads it and every earlier one.
const FormatVersion = 4

const (
	formatName   = "sbirr model"
	manifestName = "model.json"
	optionsName  = "options.json"
	trainingName = "training.json"
)

func bridgeName(i int) string { return fmt.Sprintf("bridges/%d.json", i) }

// stamp is what every version of the manifest begins with.
type stamp struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type manifest struct {
	stamp
	Features         []string           `json:"features"`
	Times            []float64          `json:"times"`
	Counts           []int              `json:"counts"`
	Conditions       []string           `json:"conditions,omitempty"` // of each snapshot
	Steps            []int              `json:"steps"`
	Family           part               `json:"family"`
	Params           autodiff.Params    `json:"params"`
	Solver           part               `json:"solver"`
	Sigma            []float64          `json:"sigma"`
	ObservationNoise []float64          `json:"observation_noise,omitempty"`
	States           *savedStates       `json:"states,omitempty"`
	Dt               float64            `json:"dt"`
	Seed             uint64             `json:"seed"`
	Unbalanced       float64            `json:"unbalanced"`
	Sampling         *sampling.Estimate `json:"sampling,omitempty"`
	Vanilla          bool               `json:"vanilla"`
	Shared           bool               `json:"shared_covariance"`
	Implicit         [][]float64        `json:"implicit,omitempty"` // see implicit.shares
	Accurate         bool               `json:"accurate_forecasts,omitempty"`
	Origin           bool               `json:"origin"`  // whether it is saved
	Bridges          bool               `json:"bridges"` // whether they are saved
	Outcome          Outcome            `json:"outcome"`
}

// savedStates says that the bridges join inferred states, and not the observations, and what noise they have.
type savedStates struct {
	Sigma     []float64 `json:"sigma"`     // of the reference
	Diffusion bool      `json:"diffusion"` // whether that has one
}

// Save writes the model, with its snapshots, as a zip archive that needs no other file. The same model
// always gives the same bytes.
func (m *Model) Save(w io.Writer) (err error) {
	_, restores := m.Solver.(Restorer)
	saved := manifest{
		stamp: stamp{formatName, FormatVersion}, Features: m.Data.Names(), Times: m.Data.Times(), Params: m.Params,
		Sigma: m.Sigma, Dt: m.Dt, Seed: m.Seed, Vanilla: m.vanilla, Bridges: restores, Outcome: m.Outcome, Sampling: m.sampling,
		Shared: m.reference.SharedCovariance, Origin: m.Data.Origin != nil, Unbalanced: m.Unbalanced, ObservationNoise: m.ObservationNoise,
	}
	if saved.Accurate = m.accurate; m.implicit != nil {
		saved.Implicit = m.implicit.shares
	}
	if m.states != m.Data {
		saved.States = &savedStates{m.reference.Sigma, m.reference.Diffusion != nil}
	}
	if saved.Family, err = newPart(families.WithDefaults(m.Family, len(m.problems))); err != nil {
		return err
	}
	if saved.Solver, err = newPart(m.Solver); err != nil {
		return err
	}
	for _, s := range m.Data.Snapshots {
		saved.Counts = append(saved.Counts, s.Len())
		if s.Condition != "" {
			saved.Conditions = append(saved.Conditions, s.Condition)
		}
	}
	for _, p := range m.problems {
		saved.Steps = append(saved.Steps, p.Steps)
	}
	options, err := saveOptions(m.Options)
	if err != nil {
		return err
	}
	files := archive.NewWriter(w)
	files.AddJSON(manifestName, saved)
	files.AddJSON(optionsName, options)
	files.AddSnapshots(m.Data, m.states, m.support)
	if len(m.Training) > 0 {
		files.AddJSON(trainingName, m.Training)
	}
	for i := 0; i < len(m.bridges) && restores; i++ {
		files.AddJSON(bridgeName(i), m.bridges[i])
	}
	return files.Close()
}
