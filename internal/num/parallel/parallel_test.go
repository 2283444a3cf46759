package parallel

import (
	"context"
	"errors"
	"fmt"
	"testing"
)

func TestChunksCoverEveryItemOnce(t *testing.T) {
	seen := make([]int, 103)
	err := Chunks(t.Context(), len(seen), 10, func(lo, hi int) error {
		for i := lo; i < hi; i++ {
			seen[i]++
		}
		return nil
	})
	for i, n := range seen {
		if err != nil || n != 1 {
			t.Fatalf("item %d ran %d times, error %v", i, n, err)
		}
	}
}

func TestForReturnsTheLowestError(t *testing.T) {
	for range 50 {
		err := For(t.Context(), 20, func(i int) error {
			if i >= 7 {
				return fmt.Errorf("job %d", i)
			}
			return nil
		})
		if err == nil || err.Error() != "job 7" {
			t.Fatalf("got %v, want job 7", err)
		}
	}
}

func TestForStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := For(ctx, 5, func(int) error { return errors.New("ran") }); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
}

func TestTeamRunsEveryJobEachTime(t *testing.T) {
	seen := make([]int, 9)
	team := NewTeam(4, func(_, i int) { seen[i]++ })
	defer team.Close()
	for range 100 {
		team.Run(len(seen))
	}
	for i, n := range seen {
		if n != 100 {
			t.Errorf("job %d ran %d times", i, n)
		}
	}
}
