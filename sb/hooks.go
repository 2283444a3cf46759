package sb

import "sync"

// Hooks watch a fit. Any may be nil, and no two calls overlap.
type Hooks struct {
	Progress func(Progress) // called often, from any goroutine
	Round    func(Round)    // called once each round has its objective
	// Loss is called after each training step of a neural family, and of a solver's own networks, from any goroutine.
	Loss func(Loss)
	// Checkpoint gets the state of the fit after each round of a Restorer; in a race, after every four; and every few rounds
	// of a search for terms. Its error ends the fit.
	Checkpoint func(state []byte) error
}

// Stage is one of the three steps of a round, or what comes before the first or after the last.
type Stage string

// The stages.
const (
	Matching Stage = "matching"     // a small family, or the search for terms
	Blending Stage = "blending"     // the parts of a blend
	Solving  Stage = "bridges"      // the first projection
	Drawing  Stage = "trajectories" // from the bridges
	Fitting  Stage = "reference"    // the second projection
	Checking Stage = "checking"     // whether the law can forecast
)

// Progress says how far the work towards a round has come.
type Progress struct {
	Round, Rounds int // counted from 1, and the limit
	Stage         Stage
	Share         float64 // of the stage that is done
}

// Round is the outcome of a round.
type Round struct {
	Round, Rounds int    // counted from 1, and the limit
	Solver        string // the name of the one that solved it
	Objective     float64
	Sigma         []float64
	// Left is a guess at how many rounds are still to come, from how fast the objective settles.
	Left int
	// Starts is how many are still in the race, of which this round is the leader's; 0 outside a race.
	Starts int
}

// oneAtATime returns hooks of which no two calls overlap.
func (h Hooks) oneAtATime() Hooks {
	var mutex sync.Mutex
	h.Progress, h.Round, h.Loss = locked(&mutex, h.Progress), locked(&mutex, h.Round), locked(&mutex, h.Loss)
	return h
}

func locked[T any](mutex *sync.Mutex, hook func(T)) func(T) {
	if hook == nil {
		return nil
	}
	return func(event T) {
		mutex.Lock()
		defer mutex.Unlock()
		hook(event)
	}
}

// meter adds up the progress of the parts of a stage, which run at once.
type meter struct {
	hook   func(Progress) // may be nil
	onLoss func(Loss)     // may be nil
	mutex  sync.Mutex
	now    Progress
	shares []float64
}

func (m *meter) begin(stage Progress, parts int) {
	m.mutex.Lock()
	m.now, m.shares = stage, make([]float64, parts)
	m.mutex.Unlock()
	m.set(0, 0)
}

func (m *meter) set(part int, share float64) {
	if m.hook == nil {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.now.Share = min(1, m.now.Share+(share-m.shares[part])/float64(len(m.shares)))
	m.shares[part] = share
	m.hook(m.now)
}

// outsideRounds begins a stage that is none of a round's three, in so many parts.
func (t Task) outsideRounds(stage Stage, parts int) *meter {
	progress := &meter{hook: t.Hooks.Progress, onLoss: t.Hooks.Loss}
	progress.begin(Progress{Round: 1, Rounds: t.mostRounds(), Stage: stage}, parts)
	return progress
}
