package guard

import (
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"
)

func allowing(ranges ...string) *Guard {
	var prefixes []netip.Prefix
	for _, text := range ranges {
		prefixes = append(prefixes, netip.MustParsePrefix(text))
	}
	return New(prefixes)
}

// expect wants no error, or one that has refusal in it.
func expect(t *testing.T, subject string, err error, refusal string) {
	t.Helper()
	if (err == nil) != (refusal == "") || err != nil && !strings.Contains(err.Error(), refusal) {
		t.Errorf("%.60s: got %v, want refusal %q", subject, err, refusal)
	}
}

func TestWhichAddressesArePublic(t *testing.T) {
	for refusal, addresses := range map[string]string{
		"": `1.0.0.0 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 198.20.0.0
			223.255.255.255 2600::1 2001:200::1 ::ffff:11.0.0.1 64:ff9b::11.0.0.1 2002:b00:1::`,
		"not a public address": `0.0.0.0 0.1.2.3 10.0.0.0 10.255.255.255 100.64.0.0 100.127.255.255 127.0.0.1 127.9.9.9
			169.254.0.1 172.16.0.0 172.31.255.255 192.0.0.8 192.0.2.1 192.88.99.1 192.168.1.1 198.19.255.255
			198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255
			:: ::1 ::1%lo ::10.0.0.1 ::ffff:10.0.0.1 ::ffff:0:10.0.0.1 100::1 fc00::1 fdff::1 fe80::1%eth0 fec0::1 ff02::1
			2001::1 2001:db8::1 3fff::1 64:ff9b::10.0.0.1 64:ff9b:1::11.0.0.1 2002:7f00:1:: 2002:a00:1::%eth0`,
	} {
		for address := range strings.FieldsSeq(addresses) {
			expect(t, address, allowing().checkAddress(netip.MustParseAddr(address), false), refusal)
		}
	}
}

func TestCheckURLByDefault(t *testing.T) {
	const base = "https://hooks.example/"
	for url, refusal := range map[string]string{
		"https://hooks.example":                    "",
		"HTTPS://Hooks.Example.:65535/a?b=c@d":     "",
		"https://11.0.0.1/x":                       "",
		"https://[2600::1]:8443/x":                 "",
		"https://localhost.example":                "",
		"https://0x7f.example":                     "",
		base + strings.Repeat("a", 2048-len(base)): "",
		base + strings.Repeat("a", 2049-len(base)): "2048",
		"":                                      "required",
		"hooks.example/x":                       "https://",
		"ftp://hooks.example":                   "https://",
		"https:///x":                            "no host",
		"https:hooks.example":                   "no host",
		"https://hooks..example":                "valid name",
		"https://hooks.example/a b":             "space",
		"https://hooks.example:0":               "port",
		"https://hooks.example:65536":           "port",
		"https://me:hunter2@hooks.example":      "custom_headers",
		"https://me:hunter2@hooks.example:port": "not a valid URL",
		"http://hooks.example/hunter2":          "--allow-private",
		"http://11.0.0.1":                       "--allow-private",
		"http://localhost:3000":                 "--allow-private 127.0.0.1/32",
		"https://LocalHost.":                    "--allow-private",
		"https://app.localhost":                 "--allow-private",
		"https://10.1.2.3":                      "--allow-private 10.1.2.3/32",
		"https://127.0.0.1.":                    "--allow-private",
		"https://[::1]":                         "--allow-private ::1/128",
		"https://[::ffff:7f00:1]":               "--allow-private 127.0.0.1/32",
		"https://[fe80::1%25eth0]":              "--allow-private",
		"https://[64:ff9b::7f00:1]":             "--allow-private",
		"https://2130706433":                    "--allow-private 127.0.0.1/32",
		"https://0X7f.1":                        "--allow-private 127.0.0.1/32",
		"https://0177.0.0.01":                   "--allow-private 127.0.0.1/32",
		"https://0":                             "--allow-private",
		"https://11.1":                          "write its host as 11.0.0.1",
		"https://256.0.0.1":                     "neither",
		"https://1.2.3.4.5":                     "neither",
	} {
		err := allowing().CheckURL(url)
		expect(t, url, err, refusal)
		if err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the refusal quotes the URL: %v", err)
		}
	}
}

func TestCheckURLWithAllowedRanges(t *testing.T) {
	for _, test := range []struct{ allowed, url, refusal string }{
		{"127.0.0.0/8", "http://localhost:3000", ""},
		{"::1/128", "http://localhost:3000", ""},
		{"127.0.0.0/8", "http://[::ffff:127.0.0.2]", ""},
		{"127.0.0.0/8", "http://[::1]", "--allow-private"},
		{"127.0.0.0/8", "https://[64:ff9b::127.0.0.1]", "--allow-private"},
		{"127.0.0.0/8", "http://127.1", "write its host as 127.0.0.1"},
		{"10.1.2.3/16", "http://10.1.255.255", ""},
		{"::ffff:10.1.0.0/112", "http://10.1.0.1", ""},
		{"fe80::/10", "http://[fe80::1%25eth0]", ""},
		{"10.1.0.0/16", "http://receiver:8080", ""},
		{"10.1.0.0/16", "https://10.2.0.0", "--allow-private"},
		{"10.1.0.0/16", "http://localhost", "--allow-private"},
		{"10.1.0.0/16", "http://11.0.0.1", "use https"},
	} {
		expect(t, test.url+" with "+test.allowed, allowing(test.allowed).CheckURL(test.url), test.refusal)
	}
}

func TestConnectingIsGiven30Seconds(t *testing.T) {
	for _, plainHTTP := range []bool{false, true} {
		if got := allowing().dialer(plainHTTP).Timeout; got != 30*time.Second {
			t.Errorf("with plain HTTP %v, the time-out is %v", plainHTTP, got)
		}
	}
}

func TestDialJudgesWhatANameResolvesTo(t *testing.T) {
	listener, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	_, port, _ := net.SplitHostPort(listener.Addr().String())

	for allowed, refusal := range map[string]string{"": "--allow-private", "127.0.0.2/32": "--allow-private", "127.0.0.1/32": ""} {
		for _, host := range []string{"127.0.0.1", "localhost"} {
			for _, plainHTTP := range []bool{false, true} {
				dial := allowing(strings.Fields(allowed)...).DialContext(plainHTTP)
				conn, err := dial(t.Context(), "tcp4", net.JoinHostPort(host, port))
				expect(t, host+" with "+allowed, err, refusal)
				if err == nil {
					conn.Close()
				}
			}
		}
	}
}
