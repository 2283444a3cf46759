// Package journal keeps the results of a long computation's costly steps. A computation that is run again with them repeats only its
// cheap steps, and so soon gets to where it was stopped. Each result is kept under a digest of what it was computed from, so the order of
// the steps does not matter, and a journal of other work is merely of no use.
package journal

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"hash/fnv"
	"maps"
	"math"
	"sync"
)

// Entries are the results so far.
type Entries map[uint64]json.RawMessage

// journal is safe for concurrent use.
type journal struct {
	mutex   sync.Mutex
	entries Entries
	unsaved int
	save    func(Entries)
}

type contextKey struct{}

// With returns a context whose steps are kept, beside the earlier ones. Save, which may be nil, is called at a Pause, one call at a time.
func With(ctx context.Context, earlier Entries, save func(Entries)) context.Context {
	j := &journal{entries: Entries{}, save: save}
	maps.Copy(j.entries, earlier)
	return context.WithValue(ctx, contextKey{}, j)
}

// Key returns the digest of a step's inputs.
func Key(inputs ...[]float64) uint64 {
	digest, bytes := fnv.New64a(), []byte(nil)
	for _, numbers := range inputs {
		bytes = binary.LittleEndian.AppendUint64(bytes[:0], uint64(len(numbers)))
		for _, v := range numbers {
			bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(v))
		}
		digest.Write(bytes)
	}
	return digest.Sum64()
}

// Text returns a text as an input of Key.
func Text(text string) []float64 {
	numbers := make([]float64, len(text))
	for i := range numbers {
		numbers[i] = float64(text[i])
	}
	return numbers
}

// Step returns the result that the context's journal has under a key, and else computes it. It keeps a result only if JSON can hold it.
func Step[T any](ctx context.Context, key func() uint64, compute func() (T, error)) (result T, err error) {
	j, _ := ctx.Value(contextKey{}).(*journal)
	if j == nil {
		return compute()
	}
	own := key()
	j.mutex.Lock()
	entry := j.entries[own]
	j.mutex.Unlock()
	if entry != nil && json.Unmarshal(entry, &result) == nil {
		return result, ctx.Err()
	}
	if result, err = compute(); err != nil {
		return result, err
	}
	if entry, err := json.Marshal(result); err == nil {
		j.mutex.Lock()
		defer j.mutex.Unlock()
		j.entries[own] = entry
		j.unsaved++
	}
	return result, nil
}

// Pause saves the context's journal, if it has at least so many new results.
func Pause(ctx context.Context, results int) {
	j, _ := ctx.Value(contextKey{}).(*journal)
	if j == nil || j.save == nil {
		return
	}
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if j.unsaved >= results && ctx.Err() == nil {
		j.unsaved = 0
		j.save(j.entries)
	}
}
