// Package rpc answers in Stellar RPC's JSON-RPC, from the index, so that a
// program that polls getEvents need only change its URL.
package rpc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	protocol "github.com/stellar/go-stellar-sdk/protocols/rpc"

	upstream "github.com/sorohook/sorohook/internal/source/rpc"
	"github.com/sorohook/sorohook/internal/store/db"
)

// patience bounds a whole request. It leaves time to read [leastLedgers] busy ledgers.
const patience = time.Minute

// Sources has what the index lacks. The Pool of package source is one, and describes the methods.
type Sources interface {
	CloseMeta(ctx context.Context, sequence uint32, hash [32]byte) ([]byte, error)
	Forward(ctx context.Context, method string, params json.RawMessage) (upstream.Answer, error)
}

// Config is what a Server needs.
type Config struct {
	DB      *db.DB
	Sources Sources
	Forward bool // Stellar RPC's other methods go to a source
	Log     *slog.Logger
}

// Server answers requests. It is safe for concurrent use.
type Server struct {
	config     Config
	latest     *latestLedgers
	forwarding chan struct{}
}

// New returns a server.
func New(config Config) *Server {
	return &Server{config, newLatestLedgers(config.Sources, config.Log), make(chan struct{}, maxForwarding)}
}

// Answer makes a request's calls in turn, and writes the answer as it grows. An error
// means that the answer is cut short, and the client must not take it for a whole one.
func (s *Server) Answer(ctx context.Context, w io.Writer, request Request) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	out, answered := &output{w: w}, 0
	for _, c := range request.calls {
		if c.isNotification() {
			s.notify(ctx, c)
			continue
		}
		if answered++; answered > 1 {
			out.write(",")
		} else if request.isBatch {
			out.write("[")
		}
		if err := s.answerCall(ctx, out, c); err != nil {
			return err
		}
	}
	if request.isBatch && answered > 0 {
		out.write("]")
	}
	return out.flush()
}

func (s *Server) answerCall(ctx context.Context, out *output, c call) error {
	out.write(`{"jsonrpc":"2.0","id":`, c.idText())
	start := out.position()
	out.write(`,"result":`)
	if err := s.result(ctx, out, c); err != nil {
		failure := s.explain(ctx, err)
		if !out.takeBack(start) {
			return err
		}
		out.write(`,"error":`)
		if err := out.encode(failure); err != nil {
			return err
		}
	}
	out.write("}")
	return out.flushIfFull()
}

func (s *Server) result(ctx context.Context, out *output, c call) error {
	if c.invalid != nil {
		return c.invalid
	}
	var describe func(context.Context, *output) error
	switch c.method {
	case protocol.GetEventsMethodName:
		return s.getEvents(ctx, out, c.params)
	case protocol.GetHealthMethodName:
		describe = s.getHealth
	case protocol.GetLatestLedgerMethodName:
		describe = s.getLatestLedger
	case protocol.GetNetworkMethodName:
		describe = s.getNetwork
	default:
		return s.forward(ctx, out, c)
	}
	if !c.asksNothing() {
		return refuse(codeInvalidParams, "%s takes no parameters", c.method)
	}
	return describe(ctx, out)
}

// The error codes of JSON-RPC, and one of Stellar RPC's own.
const (
	codeNotJSON        = -32700
	codeInvalidRequest = -32600
	codeNoSuchMethod   = -32601
	codeInvalidParams  = -32602
	codeInternal       = -32603
	codeTooSlow        = -32001
)

// callError is a JSON-RPC error, and so is fit to be shown.
type callError struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

func (e *callError) Error() string { return e.Message }

func refuse(code int, format string, args ...any) *callError {
	return &callError{code, fmt.Sprintf(format, args...)}
}

// explain decides what a client is told of an error. The cause of a fault of ours goes only to the log.
func (s *Server) explain(ctx context.Context, err error) *callError {
	if failure, ok := errors.AsType[*callError](err); ok {
		return failure
	}
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return refuse(codeTooSlow, "the request took over %.0f seconds; name a contract or a topic, or send fewer calls at once", patience.Seconds())
	}
	if ctx.Err() == nil && !errors.Is(err, errClientGone) {
		s.config.Log.Error("cannot answer a call to /rpc", "error", err)
	}
	if db.Failed(err) {
		return refuse(codeInternal, "the database is not available; try again")
	}
	return refuse(codeInternal, "the server's log has the cause")
}
