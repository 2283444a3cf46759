package progress

import (
	"sync"
	"time"
)

const redraw = 50 * time.Millisecond

// longestSilence is how long the log may show nothing. A job that has run for long is no longer watched, and its file is kept short.
func (l *Log) longestSilence() time.Duration {
	switch {
	case l.bar != nil:
		return 5 * redraw
	case l.terminal != nil:
		return 10 * redraw
	case time.Since(l.started) < 15*time.Minute:
		return 1500 * time.Millisecond
	}
	return time.Minute
}

// watch calls show, under the log's lock, whenever the log has been silent for too long. Of stages within one another, only the
// innermost is shown. The stage ends with the first call of stop.
func (l *Log) watch(show func()) (stop func()) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.watched++
	l.clear()
	depth, stopped, ticker := l.watched, make(chan struct{}), time.NewTicker(redraw)
	var beating sync.WaitGroup
	beating.Go(func() {
		for {
			select {
			case <-stopped:
				return
			case <-ticker.C:
			}
			l.mutex.Lock()
			if depth == l.watched && time.Since(l.shown) >= l.longestSilence() {
				show()
			}
			l.mutex.Unlock()
		}
	})
	return sync.OnceFunc(func() {
		ticker.Stop()
		close(stopped)
		beating.Wait()
		l.mutex.Lock()
		defer l.mutex.Unlock()
		l.watched--
		l.clear()
	})
}

// Stage shows that work without a count is going on, once it has taken a while, until done is called.
func (l *Log) Stage(what string) (done func()) {
	started := time.Now()
	return l.watch(func() {
		text := what + ", " + Seconds(time.Since(started))
		if l.terminal != nil {
			l.screen().draw(0, text)
		} else {
			l.emit("working", fields{"on": what, "seconds": time.Since(started).Seconds()}, text)
		}
	})
}
