package paper

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/sbirr/sbirr/cmd/internal/jobs/tally"
	"github.com/sbirr/sbirr/cmd/internal/store/atomicfile"
	"github.com/sbirr/sbirr/cmd/internal/store/jsonfile"
	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
)

// Bench is a set of jobs, and the folder that keeps their results.
type Bench struct {
	Datasets []Dataset
	Methods  []Method
	Seeds    []uint64
	Figures  bool // also run the studies that the figures need
	Folder   string

	results map[string]Result // by the name of the job
}

// studiedRounds are the limits at which the error by round is measured.
var studiedRounds = []int{1, 2, 3, 4, 6, 10}

func (b *Bench) method(name string) (Method, bool) {
	i := slices.IndexFunc(b.Methods, func(m Method) bool { return m.Name == name })
	if i < 0 {
		return Method{}, false
	}
	return b.Methods[i], true
}

// Simulated reports whether the built-in examples stand in for the paper's data.
func (b *Bench) Simulated() bool {
	first := b.Datasets[0] // the hard ones come last
	return first.Group == Hard || (first.Group == Papers && !first.Published)
}

// Jobs lists the work, a seed at a time.
func (b *Bench) Jobs() (jobs []Job) {
	for _, seed := range b.Seeds {
		for i := range b.Datasets {
			for _, m := range b.Methods {
				if m.suits(&b.Datasets[i]) {
					jobs = append(jobs, Job{Dataset: &b.Datasets[i], Method: m, Seed: seed})
				}
			}
			if seed == b.Seeds[0] {
				jobs = slices.Concat(jobs, b.byRound(&b.Datasets[i]),
					slices.DeleteFunc(b.byFamily(&b.Datasets[i]), func(j Job) bool { return !j.study() }))
			}
		}
	}
	return jobs
}

func (b *Bench) byRound(d *Dataset) (jobs []Job) {
	if m, ok := b.method(refined); ok && b.Figures && d.Group == Papers {
		for _, rounds := range studiedRounds {
			jobs = append(jobs, Job{Dataset: d, Method: m, Seed: b.Seeds[0], Rounds: rounds})
		}
	}
	return jobs
}

// byFamily has a job for each family that takes data of this dimension. That of the data set's own is the main one.
func (b *Bench) byFamily(d *Dataset) (jobs []Job) {
	m, ok := b.method(refined)
	if !ok || !b.Figures || d.Group != Papers {
		return nil
	}
	domain := families.NewDomain(d.Kept, slices.Repeat([]float64{d.Sigma}, d.Kept.Dim()))
	for _, f := range families.Builtin() {
		if _, err := f.Params(domain, rand.New(rand.NewPCG(0, 0))); err == nil {
			job := Job{Dataset: d, Method: m, Seed: b.Seeds[0]}
			if f.Name() != d.Family {
				job.Family = f.Name()
			}
			jobs = append(jobs, job)
		}
	}
	return jobs
}

// ResultFile returns where a job's result is kept.
func (b *Bench) ResultFile(j Job) string { return filepath.Join(b.Folder, "jobs", j.Name()+".json") }

// Save runs a job, and writes its result.
func (b *Bench) Save(ctx context.Context, j Job) error {
	r, err := j.Run(ctx)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(b.ResultFile(j)), 0o777)
	}
	if err != nil {
		return err
	}
	return atomicfile.Replace(b.ResultFile(j), func(w io.Writer) error { return json.NewEncoder(w).Encode(r) })
}

// Read takes in the result that Save wrote, for the report and the figures.
func (b *Bench) Read(j Job) (r Result, err error) {
	if err := jsonfile.Read(b.ResultFile(j), &r); err != nil {
		return r, err
	} else if !j.fits(r) {
		return r, fmt.Errorf("%s is not the result of that fit; remove it, and run the command again", b.ResultFile(j))
	}
	if j.Seed != b.Seeds[0] {
		r.Paths = nil // no figure shows them, and they would count towards the peak memory of every later fit
	}
	if b.results == nil {
		b.results = map[string]Result{}
	}
	b.results[j.Name()] = r
	return r, nil
}

// fits reports whether a result that was read back has the job's shape.
func (j Job) fits(r Result) bool {
	times := len(j.Dataset.HeldOut.Snapshots)
	for _, scores := range r.Scores {
		if len(scores[0]) != times || len(scores[1]) != times {
			return false
		}
	}
	return (r.Failure != "" || len(r.Scores) == len(j.Dataset.readings())) &&
		(r.Paths == nil || (r.Paths.Dim == j.Dataset.Kept.Dim() && len(r.Paths.Times) > 0))
}

// Keys returns, for each data set, a digest of it and of this program.
func (b *Bench) Keys() (map[string]string, error) {
	program, err := tally.Program()
	if err != nil {
		return nil, err
	}
	keys := map[string]string{}
	for _, d := range b.Datasets {
		digest := sha256.New()
		for _, data := range []*datasets.Data{d.Kept, d.HeldOut} {
			if err := datasets.WriteCSV(digest, data); err != nil {
				return nil, err
			}
		}
		keys[d.Name] = fmt.Sprintf("%s, data %x", program, digest.Sum(nil)[:8])
	}
	return keys, nil
}
