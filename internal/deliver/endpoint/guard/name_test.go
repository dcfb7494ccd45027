package guard

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// resolving returns a guard that allows 127.0.0.1, and asks no real resolver.
func resolving(records map[string]string) *Guard {
	g := New([]netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")})
	g.resolve = func(_ context.Context, _, name string) (addresses []netip.Addr, _ error) {
		for text := range strings.FieldsSeq(records[name]) {
			addresses = append(addresses, netip.MustParseAddr(text))
		}
		if addresses == nil {
			return nil, errors.New("no such host")
		}
		return addresses, nil
	}
	return g
}

func TestCheckName(t *testing.T) {
	g := resolving(map[string]string{"public.test": "8.8.8.8", "mixed.test": "8.8.8.8 10.0.0.1", "allowed.test": "::ffff:127.0.0.1"})
	for _, test := range []struct {
		host      string
		plainHTTP bool
		want      string
	}{
		{"public.test", false, "<nil>"},
		{"public.test", true, "use https"},
		{"mixed.test", false, "10.0.0.1 is not a public address"},
		{"allowed.test", true, "<nil>"},
		{"missing.test", false, "no such host"},
		{"localhost", true, "<nil>"},
		{"127.0.0.1", true, "<nil>"},
		{"127.0.0.2", false, "--allow-private"},
		{"0x7f.2", false, "--allow-private"},
	} {
		if err := g.CheckName(t.Context(), test.host, test.plainHTTP); !strings.Contains(fmt.Sprint(err), test.want) {
			t.Errorf("%+v: got %v", test, err)
		}
	}
}

func TestAnApprovalRunsOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		records := map[string]string{"shop.test": "8.8.8.8"}
		g := resolving(records)
		first := g.CheckName(t.Context(), "shop.test", false)
		records["shop.test"] = "10.0.0.1"
		second := g.CheckName(t.Context(), "shop.test", false)
		time.Sleep(approvalLifetime)
		if third := g.CheckName(t.Context(), "shop.test", false); first != nil || second != nil || third == nil {
			t.Errorf("got %v, %v and %v", first, second, third)
		}
	})
}
