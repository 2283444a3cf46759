package sb

import "sync"

// meter adds up the progress of the parts of a stage, which run at once.
type meter struct {
	hook   func(Progress) // may be nil
	onLoss func(Loss)     // may be nil
	mutex  *sync.Mutex    // shared by all starts, so that no two calls of a hook overlap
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

func (m *meter) reportLoss(l Loss) {
	if m.onLoss == nil {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.onLoss(l)
}

// outsideRounds begins a stage that is none of a round's three, in so many parts.
func (s *setup) outsideRounds(stage Stage, parts int) *meter {
	progress := &meter{hook: s.Hooks.Progress, mutex: s.hookMutex}
	progress.begin(Progress{Round: 1, Rounds: s.Rounds, Stage: stage}, parts)
	return progress
}
