package db

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/lib/pq"
)

// postgresSettings hold for all our statements, unless the URL sets them.
var postgresSettings = map[string]string{
	// A node that freezes inside a transaction must not keep its locks.
	"idle_in_transaction_session_timeout": "10s",
	"default_transaction_isolation":       "read committed",
	// Queues change faster than their statistics. Every query here is written
	// for an index scan, and the planner should not guess its way to another.
	"enable_seqscan":    "off",
	"enable_bitmapscan": "off",
	"enable_hashjoin":   "off",
	"enable_mergejoin":  "off",
	"jit":               "off",
}

// ignoredParameters tune other clients, or what is settled here: the driver would take them for the server's settings.
var ignoredParameters = []string{
	"keepalives", "keepalives_idle", "keepalives_interval", "keepalives_count", "tcp_user_timeout", "sslcompression",
	"target_session_attrs", "load_balance_hosts", "pgbouncer", "supa", "connection_limit", "pool_timeout",
	"gsslib", "gssdelegation", "sslcertmode", "statement_cache_size", "pool_max_conns", "pool_min_conns",
	"default_query_exec_mode", "statement_cache_capacity", "prepareThreshold", "uselibpqcompat", "pool_mode",
}

// unsupportedParameters ask for a protection that the driver cannot give.
var unsupportedParameters = []string{"require_auth", "requirepeer", "sslcrl", "sslcrldir", "sslpassword", "gssencmode"}

// The URL's own text is never quoted, since a part of the password may be anywhere in it.
var errMalformedURL = errors.New("the PostgreSQL URL is malformed; special characters in a password need percent-encoding")

// postgresTarget is what a URL asks for.
type postgresTarget struct {
	hosts     []postgresHost
	settings  map[string]string // applied once connected, since a pooler refuses them at the start
	onlyReads bool              // so a standby will do
}

type postgresHost struct{ name, dsn string }

// parameters are libpq's keywords and their values.
type parameters map[string]string

func parsePostgresURL(text string) (postgresTarget, error) {
	given, err := parseParameters(text)
	if err != nil {
		return postgresTarget{}, err
	}
	if err := given.translate(); err != nil {
		return postgresTarget{}, err
	}
	config, err := pq.NewConfig(given.dsn()) // adds what the PG* variables say
	if err != nil {
		return postgresTarget{}, err
	}
	target := postgresTarget{settings: maps.Clone(postgresSettings)}
	for name, value := range config.Runtime {
		target.settings[name] = value
		delete(given, name)
	}
	given["binary_parameters"] = "yes" // one round trip for a query, not two
	given["application_name"] = cmp.Or(config.ApplicationName, "sorohook")
	if config.ConnectTimeout <= 0 {
		given["connect_timeout"] = "5"
	}
	first := pq.ConfigMultihost{Host: config.Host, Hostaddr: config.Hostaddr, Port: config.Port}
	mode := cmp.Or(given["sslmode"], os.Getenv("PGSSLMODE"))
	if !isSocket(first) { // or the driver has turned TLS off for all the hosts
		mode = string(config.SSLMode)
	}
	for _, host := range append([]pq.ConfigMultihost{first}, config.Multi...) {
		given["host"], given["port"] = host.Host, strconv.Itoa(int(host.Port))
		if delete(given, "hostaddr"); host.Hostaddr.IsValid() {
			given["hostaddr"] = host.Hostaddr.String()
		}
		if given["sslmode"] = cmp.Or(mode, "require"); mode == "" && isLocal(host) {
			given["sslmode"] = "prefer"
		}
		target.hosts = append(target.hosts, postgresHost{net.JoinHostPort(host.Host, given["port"]), given.dsn()})
	}
	return target, nil
}

// parseParameters reads a URL as libpq does. net/url takes neither several hosts nor a socket's folder.
func parseParameters(text string) (parameters, error) {
	given, malformed := parameters{}, false
	set := func(name, escaped string, unescape func(string) (string, error)) {
		value, err := unescape(escaped)
		if malformed = malformed || err != nil || strings.ContainsRune(value, 0); value != "" {
			given[name] = value
		}
	}
	_, text, _ = strings.Cut(text, "://")
	text, query, _ := strings.Cut(text, "?")
	authority, database, _ := strings.Cut(text, "/")
	set("dbname", database, url.PathUnescape)
	if at := strings.LastIndex(authority, "@"); at >= 0 {
		user, password, _ := strings.Cut(authority[:at], ":")
		set("user", user, url.PathUnescape)
		set("password", password, url.PathUnescape)
		authority = authority[at+1:]
	}
	var hosts, ports []string
	for address := range strings.SplitSeq(authority, ",") {
		host, port, err := net.SplitHostPort(address)
		if err != nil {
			host = strings.Trim(address, "[]")
		}
		_, err = strconv.ParseUint(cmp.Or(port, "0"), 10, 16)
		malformed = malformed || err != nil
		hosts, ports = append(hosts, host), append(ports, port)
	}
	set("host", strings.Join(hosts, ","), url.PathUnescape)
	if strings.Join(ports, "") != "" {
		ports[0] = cmp.Or(ports[0], "5432") // the driver fills in only the later ones
		given["port"] = strings.Join(ports, ",")
	}
	for pair := range strings.SplitSeq(query, "&") {
		name, value, _ := strings.Cut(pair, "=")
		malformed = malformed || pair != "" && !isKeyword(name)
		set(name, value, url.QueryUnescape)
	}
	if malformed {
		return nil, errMalformedURL
	}
	return given, nil
}

func isKeyword(name string) bool {
	return name != "" && strings.Trim(strings.ToLower(name), "abcdefghijklmnopqrstuvwxyz0123456789_.") == ""
}

// translate puts what the driver does not know in its terms.
func (p parameters) translate() error {
	take := func(name string) string {
		defer delete(p, name)
		return p[name]
	}
	for _, name := range ignoredParameters {
		delete(p, name)
	}
	for _, name := range unsupportedParameters {
		if value := take(name); value != "" && (name != "gssencmode" || value == "require") {
			return fmt.Errorf("the PostgreSQL URL has %s, which is not supported", name)
		}
	}
	if schema := take("schema"); schema != "" {
		p["search_path"] = cmp.Or(p["search_path"], pq.QuoteIdentifier(schema))
	}
	if ssl, required := take("ssl"), take("requiressl"); ssl == "true" || required == "1" {
		p["sslmode"] = cmp.Or(p["sslmode"], "require")
	}
	if p["sslmode"] == "no-verify" { // node-postgres's word
		p["sslmode"] = "require"
	}
	switch take("channel_binding") {
	case "", "disable", "prefer":
	case "require": // the driver cannot bind, but a verified certificate keeps out the same impostor
		if p["sslmode"] == "disable" {
			return errors.New("channel_binding=require needs TLS, which sslmode=disable turns off")
		}
		p["sslmode"] = "verify-full"
	default:
		return errors.New("channel_binding must be disable, prefer or require")
	}
	return nil
}

func (p parameters) dsn() string {
	escaper := strings.NewReplacer(`'`, `\'`, `\`, `\\`)
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(p)) {
		pairs = append(pairs, name+"='"+escaper.Replace(p[name])+"'")
	}
	return strings.Join(pairs, " ")
}

func isSocket(host pq.ConfigMultihost) bool {
	return !host.Hostaddr.IsValid() && (filepath.IsAbs(host.Host) || strings.HasPrefix(host.Host, "@"))
}

// isLocal reports whether plain text to a host stays on this machine.
func isLocal(host pq.ConfigMultihost) bool {
	if host.Hostaddr.IsValid() {
		return host.Hostaddr.IsLoopback()
	}
	address, _ := netip.ParseAddr(host.Host)
	return address.IsLoopback() || strings.EqualFold(host.Host, "localhost") || isSocket(host)
}
