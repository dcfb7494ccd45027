// Package source reads ledgers from Stellar RPCs and SEP-54 lakes. A Pool fails
// over among them, and hands out only ledgers that are whole, in order, linked by
// hash, proven, and given by as many sources as its quorum asks.
package source

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/sorohook/sorohook/internal/source/lake"
	"github.com/sorohook/sorohook/internal/source/rpc"
	"github.com/sorohook/sorohook/internal/source/web"
)

// Pool reads one network from several sources. It is safe for concurrent use.
type Pool struct {
	config     Config
	timing     timing
	index      Index
	members    []*member // the RPCs in order, then the lake
	passphrase atomic.Pointer[string]
	expected   atomic.Pointer[string] // the only passphrase that Discover may settle on
	warnings   warnings
	forwarding chan struct{} // holds a token for each forwarded call
}

// NewPool checks a configuration. It contacts no source.
func NewPool(config Config) (*Pool, error) { return newPool(config, defaultTiming, web.NewTransport()) }

func newPool(config Config, timing timing, transport http.RoundTripper) (*Pool, error) {
	config, err := config.withDefaults()
	if err != nil {
		return nil, err
	}
	p := &Pool{config: config, timing: timing, index: emptyIndex{}, warnings: warnings{byTopic: map[string]warning{}}}
	p.forwarding = make(chan struct{}, maxForwarded)
	if config.Network != "" {
		p.passphrase.Store(&config.Network)
	}
	if err := p.addMembers(transport); err != nil {
		return nil, err
	}
	if len(p.members) < config.Quorum {
		return nil, fmt.Errorf("--quorum %d needs as many different sources, and has %d; add some with --rpc-url or --lake", config.Quorum, len(p.members))
	}
	return p, nil
}

func (p *Pool) addMembers(transport http.RoundTripper) error {
	headers, headerHosts := web.Headers{}, make([]string, len(p.config.Headers))
	for i, setting := range p.config.Headers {
		var err error
		if headerHosts[i], err = headers.Add(setting); err != nil {
			return fmt.Errorf("--rpc-header number %d: %w", i+1, err)
		}
	}

	var hosts []string
	for i, url := range p.config.RPCs {
		server, err := web.NewServer(url, headers, transport)
		if err != nil {
			return fmt.Errorf("--rpc-url number %d: %w", i+1, err)
		}
		if slices.ContainsFunc(p.config.RPCs[:i], func(earlier string) bool { return sameURL(earlier, url) }) {
			continue // or it could bear itself out
		}
		client := rpc.New(server)
		p.add(&member{name: server.String(), backend: client, rpc: client})
		hosts = append(hosts, server.Host())
	}
	if strings.Contains(p.config.Lake, "://") {
		server, err := web.NewServer(p.config.Lake, headers, transport)
		if err != nil {
			return fmt.Errorf("--lake: %w; for a bucket, give its HTTPS address", err)
		}
		p.add(&member{name: "lake " + server.String(), backend: lake.OnWeb(server)})
		hosts = append(hosts, server.Host())
	} else if p.config.Lake != "" {
		p.add(&member{name: "lake folder", backend: lake.InFolder(p.config.Lake)})
	}

	for i, host := range headerHosts {
		if !slices.Contains(hosts, host) {
			return fmt.Errorf("--rpc-header number %d is for a host that no source has; theirs are %q", i+1, hosts)
		}
	}
	return nil
}

func sameURL(a, b string) bool {
	return strings.Trim(a, " /") == strings.Trim(b, " /")
}

func (p *Pool) add(m *member) {
	if slices.ContainsFunc(p.members, func(earlier *member) bool { return earlier.name == m.name }) {
		m.name = fmt.Sprintf("%s (%d)", m.name, len(p.members)+1)
	}
	m.pool, p.members = p, append(p.members, m)
}

// Names returns the sources' names, which are free of credentials.
func (p *Pool) Names() (names []string) {
	for _, m := range p.members {
		names = append(names, m.name)
	}
	return names
}

// UseIndex tells the pool of the stored ledgers. It must come before the first read.
func (p *Pool) UseIndex(index Index) { p.index = index }

// healthyFirst puts last the members that failed a moment ago, so that one that
// hangs does not delay every request.
func (p *Pool) healthyFirst() []*member {
	var healthy, suspect []*member
	for _, m := range p.members {
		if m.suspect() {
			suspect = append(suspect, m)
		} else {
			healthy = append(healthy, m)
		}
	}
	return append(healthy, suspect...)
}
