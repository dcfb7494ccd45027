package endpoint

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"
)

func TestURLsAsTheyArePasted(t *testing.T) {
	for pasted, want := range map[string]string{
		"https://shop.test/zahlung?filiale=köln":      "https://shop.test/zahlung?filiale=k%C3%B6ln",
		`https://shop.test/?a=%C3%B6&b="<x>"&c=[1]+%`: "https://shop.test/?a=%C3%B6&b=%22%3Cx%3E%22&c=[1]+%",
		"https://shop.test/köln/a%2Fb|c":              "https://shop.test/k%C3%B6ln/a%2Fb%7Cc",
		"https://Köln.test:8443/":                     "https://xn--kln-sna.test:8443/",
		"https://shop.test:443/":                      "https://shop.test/",
		"https://shop.test:/":                         "https://shop.test/",
		"http://[::1]:443/":                           "http://[::1]:443/",
	} {
		address := must(url.Parse(pasted))
		if spellForTheWire(address); address.String() != want {
			t.Errorf("%s is sent as %s, want %s", pasted, address, want)
		}
	}
}

func FuzzSpellForTheWire(f *testing.F) {
	f.Add("https://köln.test:443/köln/a%2Fb|c?filiale=köln&b=<%>#top")
	f.Fuzz(func(t *testing.T, pasted string) {
		address, err := url.Parse(pasted)
		if err != nil || address.Host == "" {
			return
		}
		path := address.Path
		spellForTheWire(address)
		sent, err := url.ParseRequestURI(address.RequestURI())
		if err != nil || path != "" && sent.Path != path || strings.ContainsFunc(address.RequestURI(), func(r rune) bool { return r <= ' ' || r > '~' }) {
			t.Errorf("%q is sent as %q: %v", pasted, address.RequestURI(), err)
		}
	})
}

func TestCustomHeadersAreTrimmedAndNeverLogged(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.Header.Get("Authorization"))
	}))
	server.EnableHTTP2 = true // over HTTP/1.1, net/http trims
	server.StartTLS()
	t.Cleanup(server.Close)
	headers := map[string]string{"x-shop": "7", "authorization": " Bearer hunter2\u00a0\t"}
	answer := prepare(t, server.URL, trustOf(server), Target{Headers: headers}).Post(t.Context(), message)
	var names []string
	for line := range strings.Lines(answer.RequestHeaders) {
		names = append(names, strings.Split(line, ":")[0])
	}
	const order = "[Content-Type User-Agent Webhook-Id Webhook-Signature Webhook-Timestamp X-Mercury-Signature X-Mercury-Timestamp authorization x-shop]"
	if string(answer.ResponseBody) != "Bearer hunter2" || ParseHeaders(answer.RequestHeaders)["authorization"] != Masked || fmt.Sprint(names) != order {
		t.Errorf("%q arrived, and the log has\n%s", answer.ResponseBody, answer.RequestHeaders)
	}
}

func TestASecretURLIsNotRepeated(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Location", r.RequestURI)
		http.Error(w, "Cannot POST "+strings.ReplaceAll(r.URL.Path, "/", `\/`), http.StatusNotFound)
	}))
	t.Cleanup(server.Close)
	for _, secret := range []bool{true, false} {
		answer := prepare(t, server.URL+"/api/7/hunter2?wait=true", nil, Target{SecretURL: secret}).Post(t.Context(), message)
		if got := answer.ResponseHeaders + string(answer.ResponseBody); strings.Contains(got, "hunter2") == secret || !strings.Contains(got, "Cannot POST") {
			t.Errorf("with SecretURL %v, got %s", secret, got)
		}
	}
}

func TestRetryAfter(t *testing.T) {
	for value, want := range map[string]time.Duration{"4.0": 4 * time.Second, "soon": 0, "3601": time.Hour} {
		if got := post(t, "HTTP/1.1 429 \r\nContent-Length: 0\r\nRetry-After: "+value+"\r\n\r\n").RetryAfter; got != want {
			t.Errorf("%q gives %v, want %v", value, got, want)
		}
	}
}
