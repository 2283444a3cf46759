package fcs

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Spillover is a matrix S for some of a file's channels. Row i is how much of dye i each detector sees, so an event is the true amounts times S.
type Spillover struct {
	Channels        []int
	Matrix, Inverse *mat.Dense

	isStandard bool // it is the file's first, holds fractions, and names the channels exactly by $PnN or by number
}

// Compensate makes Numbers undo the spillover of a matrix for this file's channels. Nil leaves the values as they are.
func (f *File) Compensate(s *Spillover) { f.applied = s }

// undo multiplies an event by the inverse of the matrix. Mixed is room for its values before that.
func (s *Spillover) undo(event, mixed []float64) {
	unmixing := s.Inverse.RawMatrix().Data
	for i, j := range s.Channels {
		mixed[i], event[j] = event[j], 0
	}
	for i, v := range mixed {
		for k, j := range s.Channels {
			event[j] += v * unmixing[i*len(mixed)+k]
		}
	}
}

// CompensatedName returns the name of a channel that is marked as compensated, such as "Comp-FITC-A", or "". A file may hold each channel
// both before and after compensation, and is then not marked.
func (f *File) CompensatedName() string {
	names := map[string]bool{}
	for _, c := range f.Channels {
		names[c.Name] = true
	}
	for _, c := range f.Channels {
		if !names[c.Detector()] {
			return c.Name
		}
	}
	return ""
}

// readSpillover takes the first usable matrix of $SPILLOVER and the keywords that came before it.
func (f *File) readSpillover(k keywords) {
	isFirst := true
	for _, key := range []string{"$SPILLOVER", "SPILL", "$SPILL", "SPILLOVER", "$COMP"} {
		if k[key] == "" {
			continue
		}
		s, err := f.parseSpillover(key, k[key])
		if s != nil {
			s.isStandard = s.isStandard && isFirst
			f.Spillover, f.Unusable = s, nil
			return
		}
		if isFirst = false; f.Unusable == nil {
			f.Unusable = err
		}
	}
}

// parseSpillover reads the size of a matrix, its channels, and its rows.
func (f *File) parseSpillover(key, text string) (*Spillover, error) {
	words := strings.Split(strings.TrimRight(text, ", "), ",")
	n, err := strconv.Atoi(strings.TrimSpace(words[0]))
	if words = words[1:]; err != nil || n < 0 || n > len(words) {
		return nil, fmt.Errorf("%s does not begin with the size of the matrix, or is not whole", key)
	}
	values, err := numbers(words[max(0, len(words)-n*n):])
	switch {
	case n == 0:
		return nil, nil
	case len(words) == n*n && err == nil && isIdentity(mat.NewDense(n, n, values)):
		return nil, nil
	case len(words) == n*n && err == nil:
		return nil, fmt.Errorf("%s does not name its channels", key)
	case len(words) == n:
		return nil, fmt.Errorf("%s names its channels but has no values", key)
	case len(words) != n+n*n:
		return nil, fmt.Errorf("%s is not whole: a matrix of %d channels has %d names and values, and it has %d", key, n, n+n*n, len(words))
	case err != nil:
		return nil, fmt.Errorf("in %s, %w", key, err)
	}
	return f.NewSpillover(words[:n], values)
}

func isIdentity(m *mat.Dense) bool {
	n, _ := m.Dims()
	return mat.Equal(m, mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
}

// NewSpillover returns the matrix that has these values, row by row, for the channels of these names. It is nil if it would change nothing.
func (f *File) NewSpillover(names []string, values []float64) (*Spillover, error) {
	n := len(names)
	if n == 0 || len(values) != n*n {
		return nil, errors.New("the matrix is not whole")
	}
	s := &Spillover{Matrix: mat.NewDense(n, n, slices.Clone(values)), Inverse: &mat.Dense{}, isStandard: true}
	if isIdentity(s.Matrix) {
		return nil, nil
	}
	for _, name := range names {
		j, isExact := f.channelNamed(strings.TrimSpace(name))
		if j < 0 || slices.Contains(s.Channels, j) {
			return nil, fmt.Errorf("it is for a channel %.40q that the file does not have just once, as after an export of some channels", name)
		}
		s.Channels, s.isStandard = append(s.Channels, j), s.isStandard && isExact
	}
	if mat.Trace(s.Matrix) == 100*float64(n) { // it holds percentages
		s.Matrix.Apply(func(_, _ int, v float64) float64 { return v / 100 }, s.Matrix)
		s.isStandard = false
	}
	if s.Inverse.Inverse(s.Matrix) != nil {
		return nil, errors.New("it has no inverse")
	}
	return s, nil
}

// channelNamed returns the channel that a matrix means, or −1. The standard has $PnN there, but programs also write the channel's number or
// its marker, and may have renamed the channel since.
func (f *File) channelNamed(name string) (j int, isExact bool) {
	if j := slices.IndexFunc(f.Channels, func(c Channel) bool { return c.Name == name }); j >= 0 {
		return j, true
	}
	if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= len(f.Channels) {
		return number - 1, true
	}
	plain := Plain(Channel{Name: name}.Detector())
	for _, nameOf := range []func(Channel) string{Channel.Detector, func(c Channel) string { return c.Marker }} {
		isIt := func(c Channel) bool { return plain != "" && Plain(nameOf(c)) == plain }
		if j := slices.IndexFunc(f.Channels, isIt); j >= 0 && !slices.ContainsFunc(f.Channels[j+1:], isIt) {
			return j, false
		}
	}
	return -1, false
}
