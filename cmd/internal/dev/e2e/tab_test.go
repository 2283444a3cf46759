package e2e

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/sbirr/sbirr/internal/testkit"
)

// tab is one of a Chromium that has no network. Its test fails if a page throws, logs, or asks for another file.
type tab struct {
	t      *testing.T
	ctx    context.Context
	turn   sync.Mutex
	faults []string
}

func newTab(t *testing.T) *tab {
	t.Helper()
	browser, err := exec.LookPath("chromium")
	if err != nil && os.Getenv("CI") == "" {
		t.Skip("this test needs chromium on the PATH")
	}
	ctx, stop := chromedp.NewExecAllocator(t.Context(),
		append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(browser), chromedp.DisableGPU,
			chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
			chromedp.Flag("disable-site-isolation-trials", true), // so that a test can reach into a sandboxed frame
			chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))...)
	ctx, closeTab := chromedp.NewContext(ctx)
	b := &tab{t: t, ctx: ctx}
	t.Cleanup(func() {
		closeTab()
		stop()
		b.turn.Lock()
		defer b.turn.Unlock()
		if len(b.faults) > 0 {
			t.Errorf("got the faults %q", b.faults)
		}
	})
	if err := errors.Join(chromedp.Do(ctx), chromedp.Listen(ctx, b.listen)); err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *tab) listen(event any) {
	b.turn.Lock()
	defer b.turn.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		b.faults = append(b.faults, fmt.Sprint(e.ExceptionDetails.Text, e.ExceptionDetails.Exception))
	case *runtime.EventConsoleAPICalled:
		b.faults = append(b.faults, "console."+e.Type.String())
	case *log.EventEntryAdded:
		if e.Entry.Level == log.EntryLevelError {
			b.faults = append(b.faults, e.Entry.Text)
		}
	case *network.EventRequestWillBeSent:
		if !strings.HasSuffix(e.Request.URL, "/report.html") && !strings.HasPrefix(e.Request.URL, "data:") {
			b.faults = append(b.faults, "a request for "+e.Request.URL)
		}
	}
}

func (b *tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, actions...); err != nil {
		b.t.Fatal(err)
	}
}

// open shows the report of a run, on a screen of the given width.
func (b *tab) open(run string, width int64) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(width, 700), chromedp.Navigate("file://"+testkit.Must(filepath.Abs(run+"/report.html"))(b.t)))
}

// value returns that of a script, as text.
func (b *tab) value(script string) string {
	b.t.Helper()
	return testkit.Must(chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+script+")")))(b.t)
}
