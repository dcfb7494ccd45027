package web

import (
	"strings"
	"testing"

	"golang.org/x/net/http/httpguts"
)

func FuzzHeaderSetting(f *testing.F) {
	for _, seed := range []string{"rpc.example=X-Key: s3cr3t", "[::1]:8000 = a:s3cr3t,b=c", "X-Key: s3cr3t", "h=Host: s3cr3t", "h=A: s3cr3t\r\nB: c"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, setting string) {
		headers := Headers{}
		host, err := headers.Add(setting)
		if err != nil && strings.Contains(err.Error(), "s3cr3t") {
			t.Errorf("%q shows the key", err)
		}
		for name, values := range headers[host] {
			if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(values[0]) {
				t.Errorf("took %q: %q, which cannot be sent", name, values[0])
			}
		}
	})
}
