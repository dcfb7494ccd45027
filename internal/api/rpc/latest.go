package rpc

import (
	"context"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"log/slog"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	protocol "github.com/stellar/go-stellar-sdk/protocols/rpc"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/wire"
	"github.com/sorohook/sorohook/internal/store/chain"
)

const (
	// keptLedgers is above 1 because requests that read the cursor on either side of a commit may come in any order.
	keptLedgers   = 2
	fetchPatience = 10 * time.Second
	// refetchAfter keeps callers from passing their own rate on to sources that are failing.
	refetchAfter = time.Second
)

var errNoSource = refuse(codeInternal, "no source gives the latest ledger's XDR; getHealth has its number")

// latestLedger is what the index does not keep of its last ledger.
type latestLedger struct {
	answer   []byte // to getLatestLedger
	protocol uint32
}

// latestLedgers asks the sources once for each ledger, however many callers want it.
type latestLedgers struct {
	sources Sources
	log     *slog.Logger
	fetches *lru.Cache[[32]byte, *fetch] // by the ledger's hash
}

type fetch struct {
	done   chan struct{}
	ledger latestLedger
	err    error
}

func newLatestLedgers(sources Sources, log *slog.Logger) *latestLedgers {
	fetches, _ := lru.New[[32]byte, *fetch](keptLedgers) // fails only for a size below 1
	return &latestLedgers{sources, log, fetches}
}

func (l *latestLedgers) get(ctx context.Context, at chain.Cursor) (latestLedger, error) {
	if at.Ledger == 0 {
		return latestLedger{}, errNoLedger
	}
	var hash [32]byte
	copy(hash[:], at.Hash)
	f := &fetch{done: make(chan struct{})}
	if earlier, found, _ := l.fetches.PeekOrAdd(hash, f); found {
		f = earlier
	} else {
		go l.run(context.WithoutCancel(ctx), f, at.Ledger, hash) // others may be waiting when this caller leaves
	}
	select {
	case <-f.done:
		return f.ledger, f.err
	case <-ctx.Done():
		return latestLedger{}, ctx.Err()
	}
}

func (l *latestLedgers) run(ctx context.Context, f *fetch, sequence uint32, hash [32]byte) {
	defer close(f.done)
	ctx, cancel := context.WithTimeout(ctx, fetchPatience)
	defer cancel()
	meta, err := l.sources.CloseMeta(ctx, sequence, hash)
	if err == nil {
		f.ledger, err = describeLedger(meta)
	}
	if err != nil {
		l.log.Warn("cannot answer getLatestLedger", "ledger", sequence, "error", err)
		f.err = errNoSource
		time.AfterFunc(refetchAfter, func() { l.fetches.Remove(hash) })
	}
}

func describeLedger(meta []byte) (latestLedger, error) {
	answer, err := xdr.Try(func() protocol.GetLatestLedgerResponse {
		entry := wire.Must(xdr.LedgerCloseMetaView(meta).LedgerHeader())
		header := entry.MustHeader()
		return protocol.GetLatestLedgerResponse{
			Hash:            hex.EncodeToString(entry.MustHash().MustRaw()),
			ProtocolVersion: header.MustLedgerVersion().MustValue(),
			Sequence:        header.MustLedgerSeq().MustValue(),
			LedgerCloseTime: int64(header.MustScpValue().MustCloseTime().MustValue()),
			LedgerHeader:    base64.StdEncoding.EncodeToString(header.MustRaw()),
			LedgerMetadata:  base64.StdEncoding.EncodeToString(meta),
		}
	})
	if err != nil {
		return latestLedger{}, err
	}
	text, err := json.Marshal(answer)
	return latestLedger{text, answer.ProtocolVersion}, err
}
