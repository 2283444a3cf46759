package progress

import (
	"fmt"
	"time"
)

// Counter shows how many of some things are done, once that has taken a while. A nil one shows nothing.
type Counter struct {
	log         *Log
	stop        func()
	what        string
	done, total int
	started     time.Time
}

// NewCounter returns a counter that writes to a log until it is closed.
func NewCounter(log *Log, what string, total int) *Counter {
	c := &Counter{log: log, what: what, total: total, started: time.Now()}
	c.stop = log.watch(c.show)
	return c
}

func (c *Counter) show() {
	spent, share := time.Since(c.started), float64(c.done)/float64(max(c.total, 1))
	text := fmt.Sprintf("%d of %d %s, ", c.done, c.total, c.what)
	if c.done == 0 {
		text += Seconds(spent) + " elapsed"
	} else {
		text += "about " + Seconds(time.Duration(float64(spent)*(1-share)/share)) + " left"
	}
	if c.log.terminal != nil {
		c.log.screen().draw(share, text)
	} else {
		c.log.emit("count", fields{"of": c.what, "done": c.done, "total": c.total}, text)
	}
}

// Add counts more as done.
func (c *Counter) Add(n int) {
	if c != nil {
		c.log.mutex.Lock()
		defer c.log.mutex.Unlock()
		c.done += n
	}
}

// Set is Add for work that reports its own count and total.
func (c *Counter) Set(done, total int) {
	if c != nil {
		c.log.mutex.Lock()
		defer c.log.mutex.Unlock()
		c.done, c.total = done, total
	}
}

// Close takes the bar off the screen.
func (c *Counter) Close() {
	if c != nil {
		c.stop()
	}
}
