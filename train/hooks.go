package train

import (
	"errors"
	"math"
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
// the best earlier window by the given fraction. The hook serves one fit at a time.
func EarlyStopping(window int, fraction float64) Hook {
	var best, total float64
	window = max(window, 1)
	return Hook{
		Start: func(*State) error {
			best, total = math.MaxFloat64, 0
			return nil
		},
		Step: func(s *State) error {
			if total += s.Loss; s.Step%window != 0 {
				return nil
			}
			mean := total / float64(window)
			if mean > best-fraction*math.Abs(best) {
				return ErrStop
			}
			best, total = mean, 0
			return nil
		},
	}
}
