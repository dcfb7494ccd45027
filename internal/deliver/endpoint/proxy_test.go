package endpoint

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint/guard"
)

// tinyproxy starts a proxy that wants a password, and connects from 127.0.0.2.
func tinyproxy(t *testing.T) (address string) {
	free := must(net.Listen("tcp", "127.0.0.1:0"))
	_ = free.Close()
	file := filepath.Join(t.TempDir(), "tinyproxy.conf")
	settings := fmt.Sprintf("Listen 127.0.0.1\nPort %d\nBind 127.0.0.2\nBasicAuth ann hunter2\n", free.Addr().(*net.TCPAddr).Port)
	if err := os.WriteFile(file, []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := program(t, "tinyproxy", "-d", "-c", file).Start(); err != nil {
		t.Fatal(err)
	}
	for start := time.Now(); time.Since(start) < time.Minute; time.Sleep(10 * time.Millisecond) {
		if c, err := net.Dial("tcp", free.Addr().String()); err == nil {
			_ = c.Close()
			return free.Addr().String()
		}
	}
	t.Fatal("tinyproxy does not listen")
	return ""
}

func TestThroughAProxy(t *testing.T) {
	proxy := tinyproxy(t)
	echo := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, r.RemoteAddr) })
	plain, secure := httptest.NewServer(echo), httptest.NewUnstartedServer(echo)
	secure.EnableHTTP2 = true
	secure.StartTLS()
	t.Cleanup(plain.Close)
	t.Cleanup(secure.Close)

	for name, test := range map[string]struct{ proxy, allowed, want string }{
		"allowed":              {"ann:hunter2@" + proxy, "127.0.0.1/32", "127.0.0.2:"},
		"refused by the guard": {"ann:hunter2@" + proxy, "127.0.0.2/32", "--allow-private"},
		"refused by the proxy": {proxy, "127.0.0.1/32", "the egress proxy answered 407"},
	} {
		t.Run(name, func(t *testing.T) {
			client := NewProxiedClient(must(ParseProxy(test.proxy)), guard.New([]netip.Prefix{netip.MustParsePrefix(test.allowed)}), trustOf(secure))
			defer client.Close()
			for _, url := range []string{plain.URL, secure.URL} {
				target := must(client.For(Target{URL: url, Timeout: time.Minute}))
				for range 20 { // tinyproxy closes connections that look kept alive
					answer := target.Post(t.Context(), message)
					got := fmt.Sprint(answer.Err, string(answer.ResponseBody), answer.RequestHeaders)
					if !strings.Contains(got, test.want) || strings.Contains(got, "Proxy-Authorization") || answer.StatusCode/100 == 4 {
						t.Fatalf("%s: got %d and %s", url, answer.StatusCode, got)
					}
				}
			}
		})
	}
}

func TestParseProxy(t *testing.T) {
	for text, want := range map[string]string{
		"proxy:3128": "http://proxy:3128", "HTTP://ann:hunter2@[::1]:8/": "http://ann:hunter2@[::1]:8/", "https://proxy": "https://proxy",
		"socks5://proxy": "", "http://": "", "http://ann:hunter2/@proxy": "", "http://ann:2#hunter2@proxy": "", "http://proxy/proxy.pac": "",
	} {
		proxy, err := ParseProxy(text)
		if (err != nil) != (want == "") || err == nil && proxy.String() != want || strings.Contains(fmt.Sprint(err), "hunter2") {
			t.Errorf("%s gives %v, %v", text, proxy, err)
		}
	}
}
