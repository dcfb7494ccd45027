package guard

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

const maxURLLength = 2048

// CheckURL refuses an endpoint that could never be sent to, as far as that can
// be told with no DNS look-up. Its errors never quote the URL, which may hold a
// credential.
func (g *Guard) CheckURL(raw string) error {
	switch {
	case raw == "":
		return errors.New("it is required")
	case len(raw) > maxURLLength:
		return fmt.Errorf("it is longer than %d bytes", maxURLLength)
	case strings.ContainsFunc(raw, unicode.IsSpace):
		return errors.New("it has a space or a line break in it")
	}
	endpoint, err := url.Parse(raw)
	switch {
	case err != nil:
		return errors.New("it is not a valid URL")
	case endpoint.Scheme != "https" && endpoint.Scheme != "http":
		return errors.New("it must start with https://")
	case endpoint.User != nil:
		return errors.New("it must not hold a user name or password; put an Authorization header in custom_headers")
	case endpoint.Hostname() == "":
		return errors.New("it has no host")
	}
	if text := endpoint.Port(); text != "" {
		if port, err := strconv.ParseUint(text, 10, 16); err != nil || port == 0 {
			return errors.New("its port must be from 1 to 65535")
		}
	}
	return g.checkHost(endpoint.Hostname(), endpoint.Scheme == "http")
}

// endsInNumber finds hosts that are no DNS name, as no top-level domain is a number.
var endsInNumber = regexp.MustCompile(`(^|\.)([0-9]+|0x[0-9a-f]*)$`)

func (g *Guard) checkHost(host string, plainHTTP bool) error {
	if address, err := netip.ParseAddr(host); err == nil {
		return g.checkAddress(address, plainHTTP)
	}
	name := strings.ToLower(strings.TrimSuffix(host, "."))
	switch {
	case isLocalhost(host):
		if within(g.allowed, netip.IPv6Loopback()) {
			return nil
		}
		return g.checkAddress(netip.AddrFrom4([4]byte{127, 0, 0, 1}), plainHTTP)
	case endsInNumber.MatchString(name):
		return g.refuseNumericHost(name, plainHTTP)
	case strings.Contains("."+name+".", ".."):
		return errors.New("its host is not a valid name")
	case plainHTTP && len(g.allowed) == 0:
		return errPlainHTTP
	default:
		return nil
	}
}

// refuseNumericHost explains a host such as 2130706433 or 0x7f.1. Some resolvers
// take these for addresses and some do not, so none is accepted.
func (g *Guard) refuseNumericHost(host string, plainHTTP bool) error {
	address, ok := parseLooseIPv4(host)
	if !ok {
		return errors.New("its host is neither a name nor an address")
	}
	if err := g.checkAddress(address, plainHTTP); err != nil {
		return err
	}
	return fmt.Errorf("write its host as %s", address)
}

// parseLooseIPv4 reads what C's inet_aton does: up to four numbers in decimal,
// octal or hex, the last of which fills all the bytes that remain.
func parseLooseIPv4(host string) (netip.Addr, bool) {
	parts := strings.Split(host, ".")
	if len(parts) > 4 {
		return netip.Addr{}, false
	}
	var whole uint64
	for i, part := range parts {
		width := 8
		if i == len(parts)-1 {
			width = 32 - 8*i
		}
		number, err := strconv.ParseUint(part, 0, width)
		if err != nil {
			return netip.Addr{}, false
		}
		whole = whole<<width | number
	}
	return netip.AddrFromSlice(binary.BigEndian.AppendUint32(nil, uint32(whole)))
}
