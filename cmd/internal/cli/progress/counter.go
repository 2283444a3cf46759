package progress

import (
	"fmt"
	"io"
	"time"
)

// Counter shows how many of some things are done, once that has taken a while. A nil one shows nothing.
type Counter struct {
	out            io.Writer
	bar            *bar // nil in a log
	what           string
	done, total    int
	started, shown time.Time
}

// NewCounter returns a counter that writes to out.
func NewCounter(out io.Writer, what string, total int) *Counter {
	return &Counter{out: out, bar: barOn(out), what: what, total: total, started: time.Now(), shown: time.Now()}
}

// Add counts more as done.
func (c *Counter) Add(n int) {
	if c == nil {
		return
	}
	c.done += n
	spent := time.Since(c.started)
	if since := time.Since(c.shown); c.done == 0 || spent < 10*redraw || since < redraw || (c.bar == nil && since < heartbeat) {
		return
	}
	share := float64(c.done) / float64(c.total)
	done := fmt.Sprintf("%d of %d %s", c.done, c.total, c.what)
	left := "about " + Seconds(time.Duration(float64(spent)*(1-share)/share)) + " left"
	c.shown = time.Now()
	if c.bar != nil {
		c.bar.draw(share, done+", "+left)
	} else {
		emit(c.out, "count", fields{"of": c.what, "done": c.done, "total": c.total}, done+", "+left)
	}
}

// Set is Add for work that reports its own count and total.
func (c *Counter) Set(done, total int) {
	if c != nil {
		c.total = total
		c.Add(done - c.done)
	}
}

// Close takes the bar off the screen.
func (c *Counter) Close() {
	if c != nil && c.bar != nil && c.bar.drawn {
		c.bar.close()
	}
}
