package rpc

import (
	"context"
	"io"
	"slices"

	protocol "github.com/stellar/go-stellar-sdk/protocols/rpc"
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
	answer, err := s.config.Sources.Forward(ctx, c.method, c.params)
	switch {
	case err != nil:
		return refuse(codeInternal, "%s", err)
	case answer.Result == nil:
		return &callError{answer.Code, answer.Message}
	}
	out.text = append(out.text, answer.Result...)
	return nil
}

// notify makes a call whose answer nobody wants. Only one method has any other effect.
func (s *Server) notify(ctx context.Context, c call) {
	if c.method == protocol.SendTransactionMethodName {
		_ = s.forward(ctx, &output{w: io.Discard}, c)
	}
}
