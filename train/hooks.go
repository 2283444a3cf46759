package train

import (
	"errors"
	"math"
	"sync"
)

// Hook watches a fit. Any of its functions may be nil. One that returns ErrStop ends training
// normally, and any other error ends it with that error.
type Hook struct {
	Start, Step, End func(*State) error
}

// ErrStop is returned by a hook to end training.
var ErrStop = errors.New("stop training")

func notify(hooks []Hook, state *State, event func(Hook) func(*State) error) error {
	for _, h := range hooks {
		if call := event(h); call != nil {
			if err := call(state); errors.Is(err, ErrStop) {
				state.Status = Stopped
			} else if err != nil {
				return err
			}
		}
	}
	return nil
}

// EarlyStopping ends training once the mean loss of a window of steps is no longer below that of
// the best earlier window by the given fraction. Several fits may share the hook.
func EarlyStopping(window int, fraction float64) Hook {
	type losses struct{ best, total float64 }
	var fits sync.Map // from a State to its losses
	window = max(window, 1)
	return Hook{
		Step: func(s *State) error {
			entry, _ := fits.LoadOrStore(s, &losses{best: math.MaxFloat64})
			l, _ := entry.(*losses)
			l.total += s.Loss
			if s.Step%window != 0 {
				return nil
			}
			mean := l.total / float64(window)
			if mean > l.best-fraction*math.Abs(l.best) {
				return ErrStop
			}
			l.best, l.total = mean, 0
			return nil
		},
		End: func(s *State) error {
			fits.Delete(s)
			return nil
		},
	}
}
