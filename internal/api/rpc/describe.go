package rpc

import (
	"context"
	"time"

	protocol "github.com/stellar/go-stellar-sdk/protocols/rpc"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/events"
)

// maxHealthyAge is Stellar RPC's. A client that sees getHealth fail turns to another server.
const maxHealthyAge = 30 * time.Second

var errNoLedger = refuse(codeInternal, "no ledger has been indexed yet")

func (s *Server) getHealth(ctx context.Context, out *output) error {
	extent, err := s.extent(ctx)
	if err != nil {
		return err
	}
	latest, closedAt := extent.Head.Ledger, extent.Head.ClosedAt.UTC()
	if latest == 0 {
		return errNoLedger
	}
	if age := time.Since(closedAt); age > maxHealthyAge {
		return refuse(codeInternal, "the last ledger indexed closed %s ago, which is over %s; /status says why", age.Round(time.Second), maxHealthyAge)
	}
	return out.encode(protocol.GetHealthResponse{
		Status: "healthy", LedgerRetentionWindow: latest + 1 - extent.Oldest,
		LatestLedger: latest, LatestLedgerCloseTime: closedAt.Unix(),
		OldestLedger: extent.Oldest, OldestLedgerCloseTime: extent.OldestClosedAt.Unix(),
	})
}

func (s *Server) getLatestLedger(ctx context.Context, out *output) error {
	head, err := chain.Read(ctx, s.config.DB)
	if err != nil {
		return err
	}
	ledger, err := s.latest.get(ctx, head.Cursor)
	if err != nil {
		return err
	}
	return out.finish(ledger.answer)
}

func (s *Server) getNetwork(ctx context.Context, out *output) error {
	head, err := chain.Read(ctx, s.config.DB)
	if err != nil {
		return err
	}
	if head.Passphrase == "" {
		return refuse(codeInternal, "no source has named its network yet")
	}
	version, err := events.Protocol(ctx, s.config.DB, head.Ledger)
	if err != nil {
		return err
	}
	if version == 0 {
		// Clients ask in order to learn the passphrase, so they get that even if no source answers.
		ledger, _ := s.latest.get(ctx, head.Cursor)
		version = ledger.protocol
	}
	return out.encode(protocol.GetNetworkResponse{Passphrase: head.Passphrase, ProtocolVersion: int(version)})
}
