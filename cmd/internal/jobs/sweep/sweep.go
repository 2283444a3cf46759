// Package sweep lays out the runs of a sweep, and gathers their results.
package sweep

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/cmd/internal/store/run"
)

// The files of a sweep's folder.
const (
	File        = "sweep.json"
	ResultsFile = "results.csv"
	RunsFolder  = "runs"
)

// Sweep is a fit for every choice of family, solver, σ and seed.
type Sweep struct {
	Version     int             `json:"format_version"`
	Fingerprint run.Fingerprint `json:"fingerprint"` // of all that the runs share
	Families    []Family        `json:"families"`
	Solvers     []string        `json:"solvers"`
	Sigmas      []string        `json:"sigmas"`
	Seeds       []uint64        `json:"seeds"`
	Folder      string          `json:"-"`
}

// Family is one of a sweep's.
type Family struct {
	Name string `json:"name"` // as the user gave it
	Tag  string `json:"tag"`  // for the names of its runs; it changes with the text of its equations
}

// Run is one fit.
type Run struct {
	Family        Family
	Solver, Sigma string
	Seed          uint64
}

// Name is that of the run's folder.
func (r Run) Name() string {
	return strings.Map(func(c rune) rune {
		if strings.ContainsRune("abcdefghijklmnopqrstuvwxyz0123456789_-+.", c) {
			return c
		}
		return '-'
	}, strings.ToLower(fmt.Sprintf("%s_%s_sigma-%s_seed-%d", r.Family.Tag, r.Solver, r.Sigma, r.Seed)))
}

// Open reads the sweep that was last run in a folder.
func Open(folder string) (*Sweep, error) {
	s := &Sweep{Folder: folder}
	if err := jsonfile.Read(filepath.Join(folder, File), s); err != nil {
		return nil, err
	}
	return s, run.CheckVersion(filepath.Join(folder, File), s.Version)
}

// Save records the sweep in its folder.
func (s *Sweep) Save() error { return atomicfile.JSON(File, s).Into(s.Folder) }

// Runs lists the fits.
func (s *Sweep) Runs() (runs []Run) {
	for _, family := range s.Families {
		for _, solver := range s.Solvers {
			for _, sigma := range s.Sigmas {
				for _, seed := range s.Seeds {
					runs = append(runs, Run{family, solver, sigma, seed})
				}
			}
		}
	}
	return runs
}

// Path returns a run's folder.
func (s *Sweep) Path(r Run) string { return filepath.Join(s.Folder, RunsFolder, r.Name()) }
