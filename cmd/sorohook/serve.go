package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"time"

	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// stopDeadline is when a stopping server exits even if something, such as a silent database, still holds it.
const stopDeadline = 14 * time.Second

type serveCommand struct {
	sourceFlags
	StartLedger uint32 `placeholder:"N" help:"Where an empty database starts (default: the latest)."`

	storageFlags
	DBConnections int           `name:"db-connections" default:"9" help:"The most connections to PostgreSQL."`
	Retention     time.Duration `default:"168h" help:"How long events and finished deliveries are kept; 0 is for ever."`

	Listen       string         `type:"listen" default:"127.0.0.1:8080" help:"The address of the API and the dashboard."`
	Roles        []server.Role  `default:"api,ingest,deliver" enum:"api,ingest,deliver" help:"What this process does."`
	AllowPrivate []netip.Prefix `placeholder:"CIDR" help:"Endpoints in these ranges may be private and may use plain HTTP."`
	EgressProxy  string         `placeholder:"URL" help:"An HTTP proxy for every request to an endpoint. It must refuse private addresses too."`
	MaxWebhooks  int            `default:"200000" help:"How many webhooks a tenant may have."`
	MaxFanout    int            `default:"10000" help:"How many of a tenant's webhooks one event may match."`
	MaxAddresses int            `default:"2000000" help:"How many addresses a tenant may have, in its lists and webhooks together."`
	RPCForward   bool           `name:"rpc-forward" help:"Let /rpc pass Stellar RPC's other methods, such as sendTransaction, to a source."`

	JWKSURL     string `name:"jwks-url" placeholder:"URL" help:"An identity provider's keys, whose tokens then work too."`
	JWTIssuer   string `name:"jwt-issuer" placeholder:"ISS" help:"The issuer that those tokens must name."`
	JWTAudience string `name:"jwt-audience" placeholder:"AUD" help:"The audience that those tokens must name."`

	logFlags
}

func (serveCommand) Help() string {
	return `SOROHOOK_JWT_SECRET sets the key that signs tokens, and SOROHOOK_ENCRYPTION_KEY encrypts stored secrets. Both are optional, and take 32 bytes or more. To change the second, also set SOROHOOK_OLD_ENCRYPTION_KEY to the one it replaces.

Example:

    sorohook serve --network testnet --allow-private 127.0.0.0/8`
}

func (cmd serveCommand) Run(ctx context.Context, c console) error {
	config, err := cmd.config()
	if err != nil {
		return err
	}
	config.Log, config.Terminal = cmd.logger(c.err), cmd.terminal(c.err)
	slog.SetDefault(config.Log) // for auth and net/http, which are given no logger
	s, err := server.New(ctx, config)
	if err != nil {
		if ctx.Err() != nil {
			return nil //nolint:nilerr // a stop that comes during the start is no failure
		}
		return err
	}
	config.Log.Info("listening", "url", s.URL(), "version", config.Version)
	config.Log.Info("to get an API token, run this with the same --db: sorohook token --subject NAME")

	stopped := make(chan error, 1)
	go func() { stopped <- s.Run(ctx) }()
	select {
	case err := <-stopped:
		return err
	case <-ctx.Done():
		config.Log.Info("stopping")
	}
	select {
	case err := <-stopped:
		return err
	case <-time.After(stopDeadline):
		config.Log.Warn("stopped before all outcomes were stored; those deliveries will be sent again")
		return nil
	}
}

func (cmd serveCommand) config() (server.Config, error) {
	sources, err := cmd.sources()
	config := server.Config{
		Storage: cmd.storage(), DBConnections: cmd.DBConnections,
		Sources:     sources,
		StartLedger: cmd.StartLedger, Retention: cmd.Retention, Listen: cmd.Listen, Roles: cmd.Roles, MaxWebhooks: cmd.MaxWebhooks,
		AllowPrivate: cmd.AllowPrivate, JWKSURL: cmd.JWKSURL, JWTIssuer: cmd.JWTIssuer, JWTAudience: cmd.JWTAudience, Version: version(),
		MaxFanout: cmd.MaxFanout, MaxAddresses: registry.AddressLimit(cmd.MaxAddresses), RPCForward: cmd.RPCForward,
	}
	switch {
	case err != nil:
		return config, err
	case cmd.Retention != 0 && cmd.Retention < time.Second:
		return config, errors.New("--retention must be a second or more, or 0 for ever")
	case cmd.DBConnections < 1:
		return config, errors.New("--db-connections must be 1 or more")
	case cmd.MaxWebhooks < 1:
		return config, errors.New("--max-webhooks must be 1 or more")
	case cmd.MaxFanout < 1:
		return config, errors.New("--max-fanout must be 1 or more")
	case cmd.MaxAddresses < 1:
		return config, errors.New("--max-addresses must be 1 or more")
	case len(cmd.Roles) == 0:
		return config, errors.New("--roles needs one or more of api, ingest and deliver")
	}
	if cmd.EgressProxy != "" {
		if config.EgressProxy, err = endpoint.ParseProxy(cmd.EgressProxy); err != nil {
			return config, fmt.Errorf("--egress-proxy: %w", err)
		}
	}
	return config, nil
}
