package sb

import (
	"archive/zip"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/sbirr/sbirr/autodiff"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/num/cloud"
)

// FormatVersion is the version of the format that Save writes. Load reads it and every earlier one.
const FormatVersion = 3

const (
	formatName   = "sbirr model"
	manifestName = "model.json"
	optionsName  = "options.json"
	trainingName = "training.json"
	originName   = "origin.json"
)

func snapshotName(i int) string  { return fmt.Sprintf("snapshots/%d.f64", i) }
func statesName(i int) string    { return fmt.Sprintf("states/%d.f64", i) }
func measuredName(i int) string  { return fmt.Sprintf("measured/%d.f32", i) }
func particlesName(i int) string { return fmt.Sprintf("snapshots/%d.json", i) }
func bridgeName(i int) string    { return fmt.Sprintf("bridges/%d.json", i) }

// stamp is what every version of the manifest begins with.
type stamp struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type manifest struct {
	stamp
	Features         []string        `json:"features"`
	Times            []float64       `json:"times"`
	Counts           []int           `json:"counts"`
	Conditions       []string        `json:"conditions,omitempty"` // of each snapshot
	Steps            []int           `json:"steps"`
	Family           part            `json:"family"`
	Params           autodiff.Params `json:"params"`
	Solver           part            `json:"solver"`
	Sigma            []float64       `json:"sigma"`
	ObservationNoise []float64       `json:"observation_noise,omitempty"`
	States           *savedStates    `json:"states,omitempty"`
	Dt               float64         `json:"dt"`
	Seed             uint64          `json:"seed"`
	Unbalanced       float64         `json:"unbalanced"`
	Vanilla          bool            `json:"vanilla"`
	Shared           bool            `json:"shared_covariance"`
	Origin           bool            `json:"origin"`  // whether it is saved
	Bridges          bool            `json:"bridges"` // whether they are saved
	Outcome          Outcome         `json:"outcome"`
}

// savedStates says that the bridges join inferred states, and not the observations, and what noise they have.
type savedStates struct {
	Sigma     []float64 `json:"sigma"`     // of the reference
	Diffusion bool      `json:"diffusion"` // whether that has one
}

// particles is what is known of a snapshot besides its points. Version 1 has none of it.
type particles struct {
	Support []int               `json:"support"`
	Rows    []int               `json:"rows,omitempty"`
	IDs     []string            `json:"ids,omitempty"`
	Labels  map[string][]string `json:"labels,omitempty"`
	Weights []float64           `json:"weights,omitempty"`
	Growth  []float64           `json:"growth,omitempty"`
	Layout  []float64           `json:"layout,omitempty"` // two for each particle

	ColumnMeans []float64 `json:"column_means,omitempty"`
}

func particlesOf(s datasets.Snapshot, support []int) particles {
	p := particles{Support: support, Rows: s.Rows, IDs: s.IDs, Labels: s.Labels, Weights: s.Weights, Growth: s.Growth, ColumnMeans: s.ColumnMeans}
	if s.Layout != nil {
		p.Layout = cloud.Flat(s.Layout)
	}
	return p
}

// Save writes the model, with its snapshots, as a zip archive that needs no other file. The same model
// always gives the same bytes.
func (m *Model) Save(w io.Writer) (err error) {
	_, restores := m.Solver.(Restorer)
	saved := manifest{
		stamp: stamp{formatName, FormatVersion}, Features: m.Data.Names(), Times: m.Data.Times(), Params: m.Params,
		Sigma: m.Sigma, Dt: m.Dt, Seed: m.Seed, Vanilla: m.vanilla, Bridges: restores, Outcome: m.Outcome,
		Shared: m.reference.SharedCovariance, Origin: m.Data.Origin != nil, Unbalanced: m.Unbalanced, ObservationNoise: m.ObservationNoise,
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
	archive := zip.NewWriter(w)
	if err := addJSON(archive, manifestName, saved); err != nil {
		return err
	}
	if err := addJSON(archive, optionsName, options); err != nil {
		return err
	}
	for i, s := range m.Data.Snapshots {
		err := addPoints(archive, snapshotName(i), s.Points)
		if err == nil && saved.States != nil {
			err = addPoints(archive, statesName(i), m.states.Snapshots[i].Points)
		}
		if err == nil && s.Measured != nil {
			err = addMeasured(archive, measuredName(i), s.Measured)
		}
		if err != nil {
			return err
		}
		if err := addJSON(archive, particlesName(i), particlesOf(s, m.support[i])); err != nil {
			return err
		}
	}
	if saved.Origin {
		if err := addJSON(archive, originName, m.Data.Origin); err != nil {
			return err
		}
	}
	if len(m.Training) > 0 {
		if err := addJSON(archive, trainingName, m.Training); err != nil {
			return err
		}
	}
	for i := 0; i < len(m.bridges) && restores; i++ {
		if err := addJSON(archive, bridgeName(i), m.bridges[i]); err != nil {
			return err
		}
	}
	return archive.Close()
}

func addPoints(archive *zip.Writer, name string, points *mat.Dense) error {
	entry, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Store})
	if err != nil {
		return err
	}
	return binary.Write(entry, binary.LittleEndian, cloud.Flat(points))
}

// addMeasured packs the values, for most counts are zero.
func addMeasured(archive *zip.Writer, name string, measured *mat.Dense) error {
	entry, err := archive.Create(name)
	if err != nil {
		return err
	}
	var values []float32
	for _, v := range cloud.Flat(measured) {
		values = append(values, float32(v))
	}
	return binary.Write(entry, binary.LittleEndian, values)
}

func addJSON(archive *zip.Writer, name string, v any) error {
	entry, err := archive.Create(name)
	if err != nil {
		return err
	}
	return json.NewEncoder(entry).Encode(v)
}
