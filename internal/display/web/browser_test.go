package web

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/tributary/tributary/internal/tests/testenv"
)

// A tab is a page in headless Chromium. An exception or a breach of the page's policy fails the test.
type tab struct {
	t   *testing.T
	ctx context.Context

	mu       sync.Mutex
	requests []string
}

func newTab(t *testing.T) *tab {
	t.Helper()
	if testing.Short() {
		t.Skip("starts a browser")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.DisableGPU, chromedp.WindowSize(1300, 1400),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	b := &tab{t: t}
	b.ctx, cancel = chromedp.NewContext(ctx, chromedp.WithListener(b.note))

	var console sync.WaitGroup
	messages := chromedp.Console(b.ctx)
	console.Go(func() {
		for m, err := range messages {
			if err == nil && m.Source != "network" { // requests fail while a test has the coordinator down
				t.Errorf("on the console: %v", m)
			}
		}
	})
	t.Cleanup(func() { cancel(); console.Wait() })
	return b
}

func (b *tab) note(event any) {
	if e, ok := event.(*network.EventRequestWillBeSent); ok {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.requests = append(b.requests, e.Request.URL)
	}
}

// stayedWithin checks that every request so far began with one of these.
func (b *tab) stayedWithin(prefixes ...string) {
	b.t.Helper()
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.requests) == 0 {
		b.t.Error("saw no request at all")
	}
	for _, url := range b.requests {
		if !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(url, prefix) }) {
			b.t.Errorf("the page asked for %.100s", url)
		}
	}
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func (b *tab) visit(url string) {
	b.t.Helper()
	b.do(chromedp.Navigate(url))
}

func (b *tab) click(selector string) {
	b.t.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

func (b *tab) press(selector, keys string) {
	b.t.Helper()
	b.do(chromedp.Focus(chromedp.CSS(selector)), chromedp.KeyEvent(keys))
}

// await waits until a JavaScript expression, as a string, passes a test.
func (b *tab) await(expression, want string, matches func(got, want string) bool) {
	b.t.Helper()
	var got string
	defer func() {
		if b.t.Helper(); !matches(got, want) {
			b.t.Logf("%s\n got %q\nwant %q", expression, got, want)
		}
	}()
	testenv.Eventually(b.t, "the page is as expected", func() bool {
		var err error
		if got, err = chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+expression+")")); err != nil {
			b.t.Fatal(err)
		}
		return matches(got, want)
	})
}

// has waits until a JavaScript expression has a value.
func (b *tab) has(expression string, want any) {
	b.t.Helper()
	b.await(expression, fmt.Sprint(want), func(got, want string) bool { return got == want })
}

// shows waits until an element holds some text.
func (b *tab) shows(selector, text string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`document.querySelector(%q)?.textContent.replaceAll("\u00a0", " ")`, selector), text, strings.Contains)
}

func (b *tab) counts(selector string, n int) {
	b.t.Helper()
	b.has(fmt.Sprintf("document.querySelectorAll(%q).length", selector), n)
}

// marks waits until the parts of the tree that match are those of exactly these switches.
func (b *tab) marks(selector string, switches ...string) {
	b.t.Helper()
	b.has(fmt.Sprintf(`[...document.querySelectorAll(%q)].map((e) => e.closest("[data-link]").dataset.link)`, "#tree "+selector), strings.Join(switches, ","))
}

// fitsItsWindow checks that neither the page nor the tree scrolls sideways.
func (b *tab) fitsItsWindow() {
	b.t.Helper()
	b.has(`[document.documentElement, document.getElementById("tree")].map((e) => e.scrollWidth - e.clientWidth)`, "0,0")
}
