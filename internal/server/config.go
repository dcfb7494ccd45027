package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net/netip"
	"net/url"
	"time"

	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/deliver/endpoint/guard"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/internal/store/vault"
)

// Role is a part of the work.
type Role string

// The roles.
const (
	API     Role = "api"
	Ingest  Role = "ingest" // also backfills and cleans up
	Deliver Role = "deliver"
)

// Storage says where the data is, and what unlocks it.
type Storage struct {
	DB               string // a SQLite file or a postgres:// URL
	EncryptionKey    string
	OldEncryptionKey string // while the key is being changed
	JWTSecret        string
}

// Open opens the database and its secrets, beside any server that is running. The caller closes the database.
func (s Storage) Open(ctx context.Context) (*db.DB, *vault.Vault, error) {
	database, err := db.Open(ctx, s.DB)
	if err != nil {
		return nil, nil, err
	}
	secrets, err := vault.OpenAsItIs(ctx, database, s.EncryptionKey, s.OldEncryptionKey)
	if err != nil {
		return nil, nil, errors.Join(err, database.Close())
	}
	return database, secrets, nil
}

// Config describes a server. Fields with a stated default may be left zero.
type Config struct {
	Storage
	DBConnections int // db.DefaultConnections by default
	Sources       source.Config
	StartLedger   uint32
	Retention     time.Duration // 0 keeps everything
	Listen        string
	Roles         []Role // all, by default
	RPCForward    bool   // /rpc passes Stellar RPC's other methods to a source
	AllowPrivate  []netip.Prefix
	EgressProxy   *url.URL              // none by default
	MaxWebhooks   int                   // for each tenant; registry.DefaultMaxPerTenant by default
	MaxFanout     int                   // likewise; registry.DefaultMaxFanout by default
	MaxAddresses  registry.AddressLimit // likewise; registry.DefaultMaxAddresses by default

	JWKSURL, JWTIssuer, JWTAudience string

	Limits      api.Limits    // api.DefaultLimits by default
	Lease       time.Duration // lease.DefaultLease by default
	EndpointTLS *tls.Config   // the system's authorities by default
	Version     string
	Log         *slog.Logger // silent by default
	Terminal    io.Writer    // for a progress bar, if there is one
}

func (c Config) withDefaults() Config {
	if len(c.Roles) == 0 {
		c.Roles = []Role{API, Ingest, Deliver}
	}
	c.MaxWebhooks = cmp.Or(c.MaxWebhooks, registry.DefaultMaxPerTenant)
	c.Limits = cmp.Or(c.Limits, api.DefaultLimits())
	c.Lease = cmp.Or(c.Lease, lease.DefaultLease)
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	c.Sources.Log = c.Log
	return c
}

func (c Config) endpointClient(addresses *guard.Guard) *endpoint.Client {
	if c.EgressProxy != nil {
		return endpoint.NewProxiedClient(c.EgressProxy, addresses, c.EndpointTLS)
	}
	return endpoint.NewClient(addresses, c.EndpointTLS)
}
