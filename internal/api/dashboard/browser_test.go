package dashboard_test

import (
	"context"
	"os"
	"os/exec"
	"runtime"
	"testing"

	"github.com/chromedp/chromedp"
)

// startBrowser runs a headless browser until the test ends, or skips the test if none works.
func startBrowser(t *testing.T) context.Context {
	t.Helper()
	path := findBrowser(t)
	// Chromium now and then crashes as it starts: its D-Bus thread reads the environment unlocked.
	const attempts = 3
	for range attempts {
		browser, err := launch(t, path)
		if err == nil {
			return browser
		}
		t.Log(err)
	}
	t.Skipf("%s did not start in %d attempts", path, attempts)
	return nil
}

func launch(t *testing.T, path string) (context.Context, error) {
	t.Helper()
	options := []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(path),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // it refuses to start as root otherwise
	}
	for _, flag := range []string{
		"headless", "no-first-run", "hide-scrollbars", "disable-gpu", "disable-quic", "disable-dev-shm-usage",
		"disable-background-networking", "disable-component-update", "disable-sync",
	} {
		options = append(options, chromedp.Flag(flag, true))
	}
	// The allocator makes a fresh profile and removes it. It must outlive the tabs' own clean-up.
	allocator, release := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(release)
	browser, _ := chromedp.NewContext(allocator)
	if err := chromedp.Do(browser); err != nil {
		return nil, err
	}
	t.Cleanup(func() { _ = chromedp.Cancel(browser) }) // release kills it if this fails
	return browser, nil
}

func findBrowser(t *testing.T) string {
	t.Helper()
	names := []string{"chromium", "chromium-browser", "google-chrome", "chrome"}
	if runtime.GOOS == "darwin" {
		names = append(names, "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome")
	}
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("neither Chromium nor Chrome is installed")
	return ""
}
