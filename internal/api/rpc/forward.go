package rpc

import (
	"context"
	"io"
	"slices"
	"time"

	protocol "github.com/stellar/go-stellar-sdk/protocols/rpc"
)

// The sources bound their own calls. These bound the answers in memory, which a slow client keeps there.
const (
	maxForwarding   = 16
	forwardPatience = 2 * time.Second
)

// forwardable are Stellar RPC's other documented methods. A provider may have more, meant for its customer alone.
var forwardable = []string{
	protocol.GetFeeStatsMethodName,
	protocol.GetLedgerEntriesMethodName,
	protocol.GetLedgersMethodName,
	protocol.GetTransactionMethodName,
	protocol.GetTransactionsMethodName,
	protocol.GetVersionInfoMethodName,
	protocol.SendTransactionMethodName,
	protocol.SimulateTransactionMethodName,
}

func (s *Server) forward(ctx context.Context, out *output, c call) error {
	switch {
	case !slices.Contains(forwardable, c.method):
		return refuse(codeNoSuchMethod, "there is no method %.80q", c.method)
	case !s.config.Forward:
		return refuse(codeNoSuchMethod, "%s is not about events; a server with --rpc-forward passes it to a source", c.method)
	}
	select {
	case s.forwarding <- struct{}{}:
		defer func() { <-s.forwarding }()
	case <-time.After(forwardPatience):
		return refuse(codeInternal, "too many forwarded calls are under way; try again later")
	case <-ctx.Done():
		return ctx.Err()
	}
	answer, err := s.config.Sources.Forward(ctx, c.method, c.params)
	switch {
	case err != nil:
		return refuse(codeInternal, "%s", err)
	case answer.Result == nil:
		return &callError{answer.Code, answer.Message}
	}
	return out.finish(answer.Result)
}

// notify makes a call whose answer nobody wants. Only one method has any other effect.
func (s *Server) notify(ctx context.Context, c call) {
	if c.method == protocol.SendTransactionMethodName {
		_ = s.forward(ctx, &output{w: io.Discard}, c)
	}
}
