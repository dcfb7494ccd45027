// Package server wires Sorohook's parts into one process.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/deliver/endpoint/guard"
	"github.com/sorohook/sorohook/internal/ingest"
	"github.com/sorohook/sorohook/internal/metrics"
	"github.com/sorohook/sorohook/internal/soroban/contractspec"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/lease"
	"github.com/sorohook/sorohook/internal/store/registry"
	"github.com/sorohook/sorohook/internal/store/revocation"
	"github.com/sorohook/sorohook/internal/store/vault"
)

// shutdownGrace is how long API requests under way get to end.
const shutdownGrace = 10 * time.Second

// Server is a process's share of the work, ready to run.
type Server struct {
	config    Config
	database  *db.DB
	startedOn string // the database's incarnation
	hooks     *registry.Store
	sources   *source.Pool
	catalog   *contractspec.Catalog
	client    *endpoint.Client
	metrics   *metrics.Metrics
	key       []byte
	announcer ingest.Announcer
	listener  net.Listener
	http      *http.Server

	joined       context.Context // ends once the database is tied to the sources' network
	markJoined   context.CancelFunc
	undiscovered atomic.Pointer[string] // why that has not happened yet
}

// New checks a configuration, opens the database and starts listening. ctx bounds the server's whole life.
func New(ctx context.Context, config Config) (*Server, error) {
	s := &Server{announcer: announce, config: config.withDefaults()}
	s.config.Sources.OnError = s.countSourceError
	s.joined, s.markJoined = context.WithCancel(context.Background())
	var err error
	if s.sources, err = source.NewPool(s.config.Sources); err != nil {
		return nil, err
	}
	if s.database, err = db.OpenWith(ctx, config.DB, db.Options{Connections: config.DBConnections, Log: s.config.Log}); err != nil {
		return nil, err
	}
	s.startedOn = s.database.Incarnation()
	if err := s.assemble(ctx); err != nil {
		return nil, errors.Join(err, s.database.Close())
	}
	return s, nil
}

func (s *Server) assemble(ctx context.Context) (err error) {
	c := s.config
	if err := s.database.BecomeServer(ctx); err != nil {
		return err
	}
	secrets, err := vault.OpenChanging(ctx, s.database, c.EncryptionKey, c.OldEncryptionKey)
	if err != nil {
		return err
	}
	if s.key, err = revocation.SigningKey(ctx, secrets, c.JWTSecret); err != nil {
		return err
	}
	verifier, err := auth.NewVerifier(ctx, auth.Config{Key: s.key, JWKSURL: c.JWKSURL, Issuer: c.JWTIssuer, Audience: c.JWTAudience})
	if err != nil {
		return err
	}
	s.sources.UseIndex(&ingest.Index{DB: s.database})
	addresses := guard.New(c.AllowPrivate)
	s.hooks = &registry.Store{DB: s.database, Vault: secrets, MaxAddresses: c.MaxAddresses}
	s.client, s.catalog = c.endpointClient(addresses), contractspec.NewCatalog(s.sources, s.upgraded, c.Log)
	s.metrics = metrics.New(&storedMetrics{database: s.database.ForRequests()})
	for _, name := range s.sources.Names() {
		s.metrics.LedgersRefused.WithLabelValues(name) // so that the first shows as an increase
	}
	if err := s.joinNetworkIfQuick(ctx); err != nil {
		return err
	}

	routes := api.Health
	if s.has(API) {
		routes = api.New
	}
	database := s.database.ForRequests()
	store := &registry.Store{DB: database, Vault: secrets, Guard: addresses, MaxPerTenant: c.MaxWebhooks, MaxFanout: c.MaxFanout, MaxAddresses: c.MaxAddresses}
	s.http = &http.Server{
		Handler: routes(api.Config{
			DB: database, Hooks: store, Gate: revocation.Gate{DB: database, Verifier: verifier}, Client: s.client, Sources: s.sources,
			Catalog: s.catalog, Metrics: s.metrics.Handler(), Log: c.Log, Version: c.Version, Limits: c.Limits, Stopping: ctx,
			RPCForward: c.RPCForward,
		}),
		MaxHeaderBytes:    c.Limits.HeaderBytes,
		ReadHeaderTimeout: c.Limits.HeaderTimeout,
		ReadTimeout:       c.Limits.RequestTimeout,
		WriteTimeout:      c.Limits.AnswerTimeout,
		IdleTimeout:       c.Limits.IdleTimeout,
		ErrorLog:          slog.NewLogLogger(c.Log.Handler(), slog.LevelWarn),
	}
	if s.listener, err = net.Listen("tcp", c.Listen); err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	return nil
}

func (s *Server) has(role Role) bool { return slices.Contains(s.config.Roles, role) }

// URL is where the server listens.
func (s *Server) URL() string { return "http://" + s.listener.Addr().String() }

// Token issues a token that this server accepts.
func (s *Server) Token(tenant string, ttl time.Duration) (string, error) {
	return auth.Issue(s.key, auth.Claims{Tenant: tenant, IssuedAt: time.Now(), ExpiresAt: time.Now().Add(ttl)})
}

// Run works until ctx, the one given to New, ends. It then finishes what is in flight and closes the database.
func (s *Server) Run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return s.serveHTTP(ctx) })
	group.Go(func() error { return s.joinNetwork(ctx) })
	group.Go(func() error { return s.followFailovers(ctx) })
	group.Go(func() error {
		lease.Run(ctx, lease.Config{DB: s.database, Delivers: s.has(Deliver), Lease: s.config.Lease, Log: s.config.Log}, s.work)
		return nil
	})
	err := group.Wait()
	s.client.Close()
	return errors.Join(err, s.database.Close())
}

func (s *Server) serveHTTP(ctx context.Context) error {
	failed := make(chan error, 1)
	go func() { failed <- s.http.Serve(s.listener) }()
	select {
	case err := <-failed:
		return fmt.Errorf("serve the API: %w", err)
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	if s.http.Shutdown(grace) != nil {
		_ = s.http.Close() // the stragglers have had their time
	}
	return nil
}
