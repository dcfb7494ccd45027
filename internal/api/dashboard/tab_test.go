package dashboard_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	cdplog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/store/db"
)

const (
	desktopWidth, desktopHeight = 1280, 800
	phoneWidth, phoneHeight     = 360, 740
)

// tab is a browser tab on a server of its own. It works the page by keyboard, and fails
// its test on a console error, a breach of the security policy or a request to another origin.
type tab struct {
	*testing.T
	ctx      context.Context
	origin   string
	database string
	server   *servertest.Server
	api      *servertest.Client
	stopped  atomic.Bool

	mu        sync.Mutex
	tolerated []string
	faults    []string
}

func openTab(browser context.Context, t *testing.T) *tab {
	t.Helper()
	page := &tab{T: t, database: filepath.Join(t.TempDir(), "sorohook.db")}
	page.server = servertest.Start(t, page.database)
	page.api = page.server.ClientWith(t, auth.Claims{Tenant: "demo"})
	page.origin = page.startProxy()

	var closeTab func()
	page.ctx, closeTab = chromedp.NewContext(browser, chromedp.WithListener(page.watch))
	t.Cleanup(func() {
		if t.Failed() {
			text, _ := chromedp.Run(page.ctx, chromedp.Evaluate[string]("document.body.innerText"))
			t.Logf("the page says:\n%s", text)
		}
		closeTab()
		page.mu.Lock()
		defer page.mu.Unlock()
		for _, fault := range page.faults {
			t.Error(fault)
		}
	})
	if err := chromedp.Do(page.ctx, chromedp.EmulateViewport(desktopWidth, desktopHeight)); err != nil {
		t.Fatal(err)
	}
	return page
}

// startProxy returns an origin that stays the same when the server restarts on another port.
func (p *tab) startProxy() string {
	forward := &httputil.ReverseProxy{
		Rewrite: func(r *httputil.ProxyRequest) {
			r.SetURL(&url.URL{Scheme: "http", Host: strings.TrimPrefix(p.server.URL(), "http://")})
		},
		Transport: &http.Transport{DisableKeepAlives: true},
		ErrorLog:  log.New(p.Output(), "proxy: ", 0),
	}
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if p.stopped.Load() { // the old port may be another test's by now
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		forward.ServeHTTP(w, r)
	}))
	p.Cleanup(func() {
		proxy.CloseClientConnections()
		proxy.Close()
	})
	return proxy.URL
}

func (p *tab) stopServer() {
	p.tolerate(http.StatusBadGateway)
	p.stopped.Store(true)
	p.server.Stop()
}

func (p *tab) startServer(options ...servertest.Option) {
	p.server.Restart(options...)
	p.stopped.Store(false)
}

func (p *tab) openDatabase() *db.DB {
	p.Helper()
	database, err := db.Open(p.Context(), p.database)
	if err != nil {
		p.Fatal(err)
	}
	p.Cleanup(func() { _ = database.Close() })
	return database
}

func (p *tab) watch(event any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		p.faults = append(p.faults, "uncaught: "+e.ExceptionDetails.Exception.Description)
	case *runtime.EventConsoleAPICalled:
		p.faults = append(p.faults, fmt.Sprintf("the page called console.%s", e.Type))
	case *cdplog.EventEntryAdded: // breaches of the policy and failed requests come this way
		expected := e.Entry.Source == "network" && slices.ContainsFunc(p.tolerated, func(text string) bool { return strings.Contains(e.Entry.Text, text) })
		if !expected && (e.Entry.Level == "error" || e.Entry.Source == "security") {
			p.faults = append(p.faults, fmt.Sprintf("console: %s %s", e.Entry.Text, e.Entry.URL))
		}
	case *network.EventRequestWillBeSent:
		if !strings.HasPrefix(e.Request.URL, p.origin+"/") {
			p.faults = append(p.faults, "a request to another origin: "+e.Request.URL)
		}
	}
}

func (p *tab) isBroken() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.faults) > 0
}

// tolerate allows the console errors that the browser writes for answers that the test provokes.
func (p *tab) tolerate(statuses ...int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, status := range statuses {
		p.tolerated = append(p.tolerated, fmt.Sprint("status of ", status))
	}
}

func run[T any](p *tab, action chromedp.Action[T]) T {
	p.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, servertest.Patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	if err != nil {
		p.Fatal(err)
	}
	return result
}

// evaluate formats a script as Sprintf does, and returns its value.
func evaluate[T any](p *tab, script string, args ...any) T {
	p.Helper()
	return run(p, chromedp.Evaluate[T](fmt.Sprintf(script, args...)))
}

func (p *tab) await(condition string, args ...any) {
	p.Helper()
	servertest.Eventually(p, fmt.Sprintf(condition, args...), func() bool {
		if p.isBroken() {
			p.FailNow() // the clean-up says why
		}
		return evaluate[bool](p, "Boolean("+condition+")", args...)
	})
}

// load opens a URL afresh.
func (p *tab) load(path string) {
	p.Helper()
	run(p, chromedp.Navigate(p.origin+path))
}

func (p *tab) signIn() {
	p.Helper()
	p.load("/#token=" + p.api.Token)
	p.see("Sign out")
}

func (p *tab) signInAt(route string, args ...any) {
	p.Helper()
	p.signIn()
	p.visit(route, args...)
}

// visit moves within the page, and waits for the move.
func (p *tab) visit(route string, args ...any) {
	p.Helper()
	run(p, chromedp.Evaluate[bool](fmt.Sprintf(
		`new Promise((done) => { addEventListener("hashchange", () => done(true)); location.hash = %q; })`, fmt.Sprintf(route, args...),
	), chromedp.EvalAwaitPromise))
}

func (p *tab) see(texts ...string) {
	p.Helper()
	p.seeIn("body", texts...)
}

func (p *tab) seeIn(selector string, texts ...string) {
	p.Helper()
	for _, text := range texts {
		p.await(`document.querySelector(%q)?.innerText.includes(%q)`, selector, text)
	}
}

func (p *tab) awaitCount(selector string, n int) {
	p.Helper()
	p.await(`document.querySelectorAll(%q).length === %d`, selector, n)
}

// focus waits for a control by its label or text, and gives it the focus.
func (p *tab) focus(name string) {
	p.Helper()
	p.await(`[...document.querySelectorAll("a, button, input, select, textarea, summary")]
		.filter((c) => (c.labels?.[0] ?? c).textContent === %q && !c.hasAttribute("aria-busy"))
		.some((c) => (c.focus(), c === document.activeElement))`, name)
}

func (p *tab) awaitFocus(name string) {
	p.Helper()
	p.await(`(document.activeElement.labels?.[0] ?? document.activeElement).textContent === %q`, name)
}

func (p *tab) keys(keys string) {
	p.Helper()
	run(p, chromedp.KeyEvent(keys))
}

// press works a button, a link or a disclosure. After a link it waits for the page to go,
// since that page may have controls of the same names as the next.
func (p *tab) press(name string) {
	p.Helper()
	p.focus(name)
	leaves := evaluate[bool](p, `window.pressedOn = document.querySelector("#page > *"),
		document.activeElement.matches("a") && document.activeElement.hash !== location.hash`)
	p.keys(kb.Enter)
	if leaves {
		p.await("!pressedOn.isConnected")
	}
}

// choose works a radio button or a checkbox.
func (p *tab) choose(name string) {
	p.Helper()
	p.focus(name)
	p.keys(" ")
}

// fill pastes over what a field holds.
func (p *tab) fill(label, text string) {
	p.Helper()
	p.focus(label)
	if !evaluate[bool](p, `document.activeElement.select(), document.execCommand("insertText", false, %q)`, text) {
		p.Fatalf("cannot type in %s", label)
	}
}

// pick chooses an option of a select.
func (p *tab) pick(label, option string) {
	p.Helper()
	p.focus(label)
	p.keys(option)
}

func (p *tab) awaitValue(label, text string) {
	p.Helper()
	p.await(`[...document.querySelectorAll("label")].some((label) => label.textContent === %q && label.control.value === %q)`, label, text)
}

// check fails if the page, as it stands, overflows a phone or shows a value that is missing.
func (p *tab) check(name string) {
	p.Helper()
	p.snap(name)
	run(p, chromedp.EmulateViewport(phoneWidth, phoneHeight))
	if evaluate[bool](p, `[...document.querySelectorAll("html, dialog")].some((box) => box.scrollWidth > box.clientWidth)`) {
		p.Errorf("%s is wider than a phone", name)
	}
	if missing := evaluate[string](p, `document.body.innerText.match(/.*(undefined|NaN|\[object ).*/)?.[0] ?? ""`); missing != "" {
		p.Errorf("%s says %q", name, missing)
	}
	run(p, chromedp.EmulateViewport(desktopWidth, desktopHeight))
}

// seeFault waits for a message that assistive technology would read with a field.
func (p *tab) seeFault(field, text string) {
	p.Helper()
	p.await(`document.querySelector("[name=%s][aria-invalid=true]")?.getAttribute("aria-describedby")
		.split(" ").some((id) => document.getElementById(id).innerText.includes(%q))`, field, text)
}

func (p *tab) setScheme(scheme string) {
	p.Helper()
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	if _, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features}); err != nil {
		p.Fatal(err)
	}
}
