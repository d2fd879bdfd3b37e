// Package browser drives pages in headless Chromium, for tests.
package browser

import (
	"context"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/fxtail/fxtail/internal/testkit"
)

// Page is an open page. Any error or warning on its console fails the test.
type Page struct {
	t   *testing.T
	ctx context.Context
}

// Open loads a page and waits until it has drawn itself. It skips the test
// where Chromium is not installed.
func Open(t *testing.T, url string, width int64) *Page {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testkit.Tool(t, "chromium", "google-chrome")), chromedp.WSURLReadTimeout(time.Minute))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium will not start otherwise
	}
	ctx, stopClock := context.WithTimeout(context.Background(), 3*time.Minute)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	var listening sync.WaitGroup
	t.Cleanup(func() {
		closeTab()
		stopBrowser()
		stopClock()
		listening.Wait()
	})
	console := chromedp.Console(ctx)
	listening.Go(func() {
		for message, err := range console {
			if err == nil && (message.IsException() || message.Type == "error" || message.Type == "warning") {
				t.Errorf("on the console: %s", message)
			}
		}
	})
	testkit.Must(t, chromedp.Do(ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate(url)))
	p := &Page{t, ctx}
	p.Await(`document.body.dataset.ready === "true"`)
	return p
}

// Holds reports whether a JavaScript expression is truthy.
func (p *Page) Holds(expression string) bool {
	p.t.Helper()
	holds, err := chromedp.Run(p.ctx, chromedp.Evaluate[bool]("Boolean("+expression+")"))
	testkit.Must(p.t, err)
	return holds
}

// Await waits until an expression holds.
func (p *Page) Await(expression string) {
	p.t.Helper()
	testkit.Eventually(p.t, expression, func() bool { return p.Holds(expression) })
}

// Expect fails the test for each expression that does not hold.
func (p *Page) Expect(expressions ...string) {
	p.t.Helper()
	for _, expression := range expressions {
		if !p.Holds(expression) {
			p.t.Errorf("this does not hold: %s", expression)
		}
	}
}

// Expressions that hold on a sound page.
const (
	FitsItsWidth  = `document.documentElement.scrollWidth <= innerWidth`
	HasNoBadValue = `!/undefined|NaN|null|\[object/.test(document.body.innerText)`
	StaysAtHome   = `performance.getEntriesByType("resource").every((r) => r.name.startsWith(location.origin + "/"))`
)
