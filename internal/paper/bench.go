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
	"runtime"
	"slices"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/families"
	"github.com/sbirr/sbirr/internal/atomicfile"
)

// Bench is a set of jobs, and the folder that keeps their results.
type Bench struct {
	Datasets []Dataset
	Methods  []Method
	Seeds    int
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

// Jobs lists the work, a seed at a time.
func (b *Bench) Jobs() (jobs []Job) {
	for seed := range uint64(b.Seeds) {
		for i := range b.Datasets {
			for _, m := range b.Methods {
				jobs = append(jobs, Job{Dataset: &b.Datasets[i], Method: m, Seed: seed})
			}
			if seed == 0 {
				jobs = slices.Concat(jobs, b.byRound(&b.Datasets[i]), slices.DeleteFunc(b.byFamily(&b.Datasets[i]), func(j Job) bool { return !j.study() }))
			}
		}
	}
	return jobs
}

func (b *Bench) byRound(d *Dataset) (jobs []Job) {
	if m, ok := b.method(refined); ok && b.Figures {
		for _, rounds := range studiedRounds {
			jobs = append(jobs, Job{Dataset: d, Method: m, Rounds: rounds})
		}
	}
	return jobs
}

// byFamily has a job for each family that takes data of this dimension. That of the data set's own is the main one.
func (b *Bench) byFamily(d *Dataset) (jobs []Job) {
	m, ok := b.method(refined)
	domain := families.NewDomain(d.Kept, slices.Repeat([]float64{d.Sigma}, d.Kept.Dim()))
	for _, f := range families.Builtin() {
		if _, err := f.Params(domain, rand.New(rand.NewPCG(0, 0))); ok && b.Figures && err == nil {
			job := Job{Dataset: d, Method: m}
			if f.Name() != d.Family {
				job.Family = f.Name()
			}
			jobs = append(jobs, job)
		}
	}
	return jobs
}

// record is the file of a finished job.
type record struct {
	Key string `json:"key"`
	Result
}

// Run runs the jobs one at a time, so that each is timed alone, and saves each as it ends. A job that the
// same program has already saved for the same data and threads is read back. Done hears of each.
func (b *Bench) Run(ctx context.Context, done func(j Job, r Result, resumed bool)) error {
	keys, err := b.keys()
	if err != nil {
		return err
	}
	folder := filepath.Join(b.Folder, "jobs")
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return fmt.Errorf("%w; choose another folder with -o", err)
	}
	b.results = map[string]Result{}
	for _, j := range b.Jobs() {
		var saved record
		path := filepath.Join(folder, j.Name()+".json")
		content, err := os.ReadFile(path)
		resumed := err == nil && json.Unmarshal(content, &saved) == nil && saved.Key == keys[j.Dataset.Name] && j.fits(saved.Result)
		if !resumed {
			saved = record{Key: keys[j.Dataset.Name]}
			if saved.Result, err = j.Run(ctx); err != nil {
				return err
			}
			if err := atomicfile.Replace(path, func(w io.Writer) error { return json.NewEncoder(w).Encode(saved) }); err != nil {
				return fmt.Errorf("cannot save %s: %w", path, err)
			}
		}
		b.results[j.Name()] = saved.Result
		done(j, saved.Result, resumed)
	}
	return nil
}

// fits reports whether a result that was read back has the job's shape.
func (j Job) fits(r Result) bool {
	times := len(j.Dataset.HeldOut.Snapshots)
	for _, scores := range r.Scores {
		if len(scores[0]) != times || len(scores[1]) != times {
			return false
		}
	}
	return (r.Failure != "" || len(r.Scores) == len(j.Dataset.readings())) && (r.Paths == nil || (r.Paths.Dim == j.Dataset.Kept.Dim() && len(r.Paths.Times) > 0))
}

// keys returns, for each data set, a digest of all that its results depend on.
func (b *Bench) keys() (map[string]string, error) {
	path, err := os.Executable()
	if err != nil {
		return nil, err
	}
	program, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot tell this program's results from another's: %w", err)
	}
	keys, build := map[string]string{}, sha256.Sum256(program)
	for _, d := range b.Datasets {
		digest := sha256.New()
		for _, data := range []*datasets.Data{d.Kept, d.HeldOut} {
			if err := datasets.WriteCSV(digest, data); err != nil {
				return nil, err
			}
		}
		keys[d.Name] = fmt.Sprintf("program %x, data %x, %d threads", build[:8], digest.Sum(nil)[:8], runtime.GOMAXPROCS(0))
	}
	return keys, nil
}
