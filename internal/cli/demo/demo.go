// Package demo runs the whole of Sorohook offline: a simulated network, the
// real server on a temporary database, and a receiver that prints what it gets.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/sorohook/sorohook/internal/cli/client"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/source"
	"github.com/sorohook/sorohook/webhooks"
)

const (
	anyAddress = "127.0.0.1:0"
	tokenTTL   = 30 * 24 * time.Hour
)

// Config describes a demo.
type Config struct {
	Listen  string
	AnyPort bool // a free port will do if Listen is taken
	Version string
	Out     io.Writer
	Log     *slog.Logger
}

// Run shows the demo until ctx ends, and leaves no files. It fails if no event arrived.
func Run(ctx context.Context, config Config) error {
	folder, err := os.MkdirTemp("", "sorohook-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)

	d := &demo{Config: config, chain: newChain(), receiver: &receiver{secret: webhooks.NewSecret(), out: config.Out}}
	if err := d.run(ctx, filepath.Join(folder, "demo.db")); err != nil && ctx.Err() == nil {
		return err
	}
	if d.receiver.count() == 0 {
		return errors.New("the demo ended before any event arrived")
	}
	_, err = fmt.Fprintf(config.Out, "\nEvents verified: %d. To follow a real network: sorohook serve --network testnet\n", d.receiver.count())
	return err
}

type demo struct {
	Config
	chain    *simnet.Chain
	receiver *receiver
}

func (d *demo) run(ctx context.Context, database string) error {
	// The network and the receiver outlive the server, so that it stops with nothing cut off.
	routes, rpc := http.NewServeMux(), simnet.NewRPC(d.chain)
	routes.Handle("/rpc", rpc)
	routes.Handle("/hook", d.receiver)
	listener, err := net.Listen("tcp", anyAddress)
	if err != nil {
		return err
	}
	world, worldURL := &http.Server{Handler: routes}, "http://"+listener.Addr().String()
	defer world.Close()
	go func() { _ = world.Serve(listener) }() // it ends only by Close

	group, ctx := errgroup.WithContext(ctx)
	s, err := d.newServer(ctx, database, worldURL+"/rpc")
	if err != nil {
		return err
	}
	group.Go(func() error { return s.Run(ctx) })
	group.Go(func() error {
		if err := d.subscribe(ctx, s, worldURL+"/rpc", worldURL+"/hook"); err != nil {
			return err
		}
		closeLedgers(ctx, d.chain, rpc)
		return nil
	})
	return group.Wait()
}

func (d *demo) newServer(ctx context.Context, database, rpcURL string) (*server.Server, error) {
	config := server.Config{
		Storage: server.Storage{DB: database}, Sources: source.Config{RPCs: []string{rpcURL}}, StartLedger: d.chain.First(),
		Retention: history, Listen: d.Listen, Version: d.Version, Log: d.Log,
		AllowPrivate: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8"), netip.MustParsePrefix("::1/128")},
	}
	s, err := server.New(ctx, config)
	if failure, ok := errors.AsType[*net.OpError](err); ok && failure.Op == "listen" && d.AnyPort {
		config.Listen = anyAddress
		return server.New(ctx, config)
	}
	return s, err
}

// subscribe does what a user would: it gets a token, and creates a webhook through the API.
func (d *demo) subscribe(ctx context.Context, s *server.Server, rpcURL, receiverURL string) error {
	bearer, err := s.Token("demo", tokenTTL)
	if err != nil {
		return err
	}
	// A browser cannot open the address that stands for all interfaces.
	serverURL := strings.NewReplacer("//[::]:", "//127.0.0.1:", "//0.0.0.0:", "//127.0.0.1:").Replace(s.URL())
	api, err := client.New(serverURL, bearer)
	if err != nil {
		return err
	}
	_, err = api.CreateWebhook(ctx, client.FieldsOf(client.Filter{ContractID: token, Topic1: "symbol:transfer", Topic3: shop}).With(client.Fields{
		"name": client.JSON("Payments to the shop"), "webhook_endpoint": client.JSON(receiverURL),
		"webhook_secret": client.JSON(d.receiver.secret), "decode": client.JSON(true),
	}), client.ForReal)
	if err != nil {
		return fmt.Errorf("create the demo's webhook: %w", err)
	}
	return welcome{URL: serverURL, Token: bearer, Contract: token, Asset: asset, Factory: factory, Pool: poolNumber(0), RPC: rpcURL}.print(d.Out)
}
