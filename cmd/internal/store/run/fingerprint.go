package run

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"hash"
	"maps"
	"slices"
	"strings"

	"github.com/sbirr/sbirr/datasets"
	"github.com/sbirr/sbirr/internal/format/dtype"
	"github.com/sbirr/sbirr/internal/num/cloud"
	"github.com/sbirr/sbirr/internal/num/parallel"
	"github.com/sbirr/sbirr/internal/wordlist"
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
	return shortened(sum)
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
	f.Digests = make([]string, len(data.Snapshots))
	if source.Digests != nil {
		f.Inputs = make([]string, len(data.Snapshots))
	}
	parallel.Each(len(data.Snapshots), func(k int) {
		s, points := data.Snapshots[k], sha256.New()
		_ = dtype.Number{Kind: dtype.Float, Size: 8}.WriteFloats(points, cloud.Flat(s.Points))
		if source.Digests != nil {
			f.Inputs[k] = digestOf(source.Digests[k], s, s.LabelNames())
		}
		labels := slices.DeleteFunc(s.LabelNames(), func(name string) bool { return slices.Contains(source.CodedLabels, name) })
		f.Digests[k] = digestOf(points.Sum(nil), s, labels)
	})
	return f
}

// digestOf is the Digest of a list of the values, rows, ids, some labels, weights and so on. The ids and the labels are never held as text.
func digestOf(values []byte, s datasets.Snapshot, labels []string) string {
	rest := []any{s.Weights, s.Growth}
	if s.Batches != nil { // so that data without them keeps its digest, and its checkpoints resume
		rest = append(rest, s.Batches)
	}
	if s.Clones != nil {
		rest = append(rest, map[string][]string{"clones": s.Clones})
	}
	// Checked data has only values that JSON can hold, and a hash takes every write.
	before, _ := json.Marshal([]any{values, s.RowList()})
	after, _ := json.Marshal(rest)
	sum := sha256.New()
	_, _ = sum.Write(append(before[:len(before)-1], ','))
	_ = wordlist.WriteJSON(sum, s.IDList())
	_, _ = sum.Write([]byte{','})
	_ = wordlist.WriteJSONObject(sum, labels, s.LabelList)
	_, _ = fmt.Fprintf(sum, ",%s\n", after[1:])
	return shortened(sum)
}

func shortened(sum hash.Hash) string { return hex.EncodeToString(sum.Sum(nil)[:12]) }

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
