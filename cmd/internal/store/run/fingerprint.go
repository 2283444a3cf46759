package run

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets"
)

// Fingerprint is what decides the result of a fit.
type Fingerprint struct {
	Flags     map[string]string `json:"flags"` // that are not at their defaults
	Equations string            `json:"equations,omitempty"`
	Features  []string          `json:"features"`
	Times     []float64         `json:"times"`
	Digests   []string          `json:"digests"` // of the snapshots
	// Inputs are the digests of the snapshots before any preprocessing, which hold on every processor. Format version 2 has none.
	Inputs []string `json:"inputs,omitempty"`
	// AdjustedPCA says that there are principal components, and that --plain-pca was not given. Those of earlier releases were all plain.
	AdjustedPCA bool `json:"adjusted_pca,omitempty"`
	// Compensate is how the spillover matrices of FCS files were treated. It is empty for other data, and for the way of earlier releases.
	Compensate string `json:"compensate,omitempty"`
}

// HasPlainPCA reports a fit to the principal components of all columns as they are.
func (f Fingerprint) HasPlainPCA() bool { return f.Flags["pca"] != "" && !f.AdjustedPCA }

// Source is what a fingerprint needs to know of the files, besides the data that was made of them.
type Source struct {
	Digests [][]byte // of each snapshot's values as they were read; nil if they are its points
	// CodedLabels were not kept in format version 2. They stay out of Fingerprint.Digests, so that its checkpoints resume.
	CodedLabels []string
	AdjustedPCA bool
}

// Digest returns a short, sure stand-in for any value that JSON can hold.
func Digest(value any) string {
	sum := sha256.New()
	_ = json.NewEncoder(sum).Encode(value) // a hash takes every write
	return hex.EncodeToString(sum.Sum(nil)[:12])
}

// NewFingerprint takes the held-out snapshots with the rest, for the run's scores depend on them.
func NewFingerprint(flags map[string]string, equations string, data *datasets.Data, source Source) Fingerprint {
	f := Fingerprint{Flags: flags, Features: data.Names(), Times: data.Times(), AdjustedPCA: source.AdjustedPCA}
	if o := data.Origin; o != nil && o.Compensation != nil && o.Compensation.Mode != datasets.CompensateLegacy {
		f.Compensate = o.Compensation.Mode
	}
	if equations != "" {
		f.Equations = Digest(equations)
	}
	for k, s := range data.Snapshots {
		points := sha256.New()
		for i := range s.Len() {
			_ = binary.Write(points, binary.LittleEndian, s.Points.RawRowView(i))
		}
		if source.Digests != nil {
			f.Inputs = append(f.Inputs, digestOf(source.Digests[k], s))
		}
		s.Labels = maps.Clone(s.Labels)
		maps.DeleteFunc(s.Labels, func(name string, _ []string) bool { return slices.Contains(source.CodedLabels, name) })
		if len(s.Labels) == 0 {
			s.Labels = nil
		}
		f.Digests = append(f.Digests, digestOf(points.Sum(nil), s))
	}
	return f
}

func digestOf(values []byte, s datasets.Snapshot) string {
	all := []any{values, s.Rows, s.IDs, s.Labels, s.Weights, s.Growth}
	if s.Batches != nil { // so that data without them keeps its digest, and its checkpoints resume
		all = append(all, s.Batches)
	}
	if s.Clones != nil {
		all = append(all, map[string][]string{"clones": s.Clones})
	}
	return Digest(all)
}

// changedData says how the data differs from the earlier data, or returns "".
func (f Fingerprint) changedData(was Fingerprint) string {
	switch {
	case !slices.Equal(f.Features, was.Features):
		return "the data has other features"
	case !slices.Equal(f.Times, was.Times) || len(f.Digests) != len(was.Digests):
		return "the data has snapshots at other times"
	}
	for i, digest := range f.Digests {
		if digest == was.Digests[i] || (i < min(len(f.Inputs), len(was.Inputs)) && f.Inputs[i] == was.Inputs[i]) {
			continue
		}
		change := fmt.Sprintf("the data has other rows or values, first at time %g", f.Times[i])
		if was.Inputs == nil && was.Flags["pca"] != "" {
			change += " (or an older sbirr began it on another kind of processor; then nothing is lost if you go on with it on that kind)"
		}
		return change
	}
	return ""
}

// Difference says in words how a fingerprint differs from an earlier one, or returns "".
func (f Fingerprint) Difference(was Fingerprint) string {
	var words []string
	data := f.changedData(was)
	names := slices.AppendSeq(slices.Collect(maps.Keys(f.Flags)), maps.Keys(was.Flags))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		// These only say where the data is, so they may be added to confirm what an older sbirr took without a doubt.
		confirms := data == "" && (name == "time" || name == "features") && was.Flags[name] == ""
		if f.Flags[name] != was.Flags[name] && !confirms {
			words = append(words, fmt.Sprintf("--%s was %s and is now %s",
				name, cmp.Or(was.Flags[name], "at its default"), cmp.Or(f.Flags[name], "at its default")))
		}
	}
	if f.HasPlainPCA() && was.AdjustedPCA {
		words = append(words, "--plain-pca was not given before")
	}
	if data != "" && f.Compensate != "" && f.Compensate != was.Compensate { // if the values are the same, it has made no difference
		words = append(words, fmt.Sprintf("--compensate was %s and is now %s", cmp.Or(was.Compensate, datasets.CompensateLegacy), f.Compensate))
	}
	if f.Equations != was.Equations && f.Flags["family"] == was.Flags["family"] {
		words = append(words, "the text of the equations has changed")
	}
	if data != "" {
		words = append(words, data)
	}
	return strings.Join(words, ", and ")
}
