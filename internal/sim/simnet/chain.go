// Package simnet simulates a Stellar network: a hash-linked chain of ledgers, a
// Stellar RPC that serves it, and a SEP-54 lake that archives it. The demo, the
// benchmarks and the tests all run on it.
package simnet

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// Passphrase names the simulated network, unless a ChainConfig gives another.
const Passphrase = "Sorohook Simulated Network"

const (
	protocolVersion = 27
	closeInterval   = 5 * time.Second
)

// ChainConfig shapes a Chain. Its zero value is ready to use.
type ChainConfig struct {
	// First is the sequence of the first ledger. The default is 1000.
	First uint32
	// Parent is the hash of the ledger before the first.
	Parent [32]byte
	// Start is when the first ledger closed; the others follow five seconds apart.
	// The default is so long ago that the next ledger is always due.
	Start time.Time
	// Passphrase defaults to the constant of that name.
	Passphrase string
	// WallClock gives each ledger the present as its close time, in place of Start.
	WallClock bool
	// Keep, if set, forgets all but that many of the newest ledgers.
	Keep int
}

// Chain is a run of hash-linked ledgers that commit to their contents. It is safe for concurrent use.
type Chain struct {
	config ChainConfig

	mu           sync.RWMutex
	ledgers      []Ledger
	transactions atomic.Int64 // how many have been made, so that each has its own hash
}

// Ledger is one link of a Chain.
type Ledger struct {
	Sequence uint32
	Hash     [32]byte
	ClosedAt time.Time
	Header   []byte // the XDR of its LedgerHeaderHistoryEntry
	Meta     []byte // its LedgerCloseMeta in base64, ready to be served
}

// XDR returns a fresh copy of the ledger's LedgerCloseMeta.
func (l Ledger) XDR() []byte { return must(base64.StdEncoding.AppendDecode(nil, l.Meta)) }

// WithXDR returns the ledger with other bytes as its LedgerCloseMeta.
func (l Ledger) WithXDR(raw []byte) Ledger {
	l.Meta = base64.StdEncoding.AppendEncode(nil, raw)
	return l
}

// NewChain starts a chain with one empty ledger.
func NewChain(config ChainConfig) *Chain {
	config.First = cmp.Or(config.First, 1000)
	config.Passphrase = cmp.Or(config.Passphrase, Passphrase)
	if config.Start.IsZero() {
		config.Start = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	chain := &Chain{config: config}
	chain.Close()
	return chain
}

// Passphrase names the chain's network.
func (c *Chain) Passphrase() string { return c.config.Passphrase }

// First is the sequence of the oldest ledger that the chain still keeps.
func (c *Chain) First() uint32 { return c.all()[0].Sequence }

// Tip is the sequence of the newest ledger.
func (c *Chain) Tip() uint32 {
	ledgers := c.all()
	return ledgers[len(ledgers)-1].Sequence
}

// At returns a ledger. It panics unless the sequence lies from First to Tip.
func (c *Chain) At(sequence uint32) Ledger {
	ledgers := c.all()
	return ledgers[sequence-ledgers[0].Sequence]
}

// all is a snapshot: ledgers are only ever added after it, or dropped by reslicing.
func (c *Chain) all() []Ledger {
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.ledgers
}

// Close adds a ledger in which one call, which pays no fee, emits the events, and returns its
// sequence. With no events, the ledger has no transaction.
func (c *Chain) Close(events ...xdr.ContractEvent) uint32 {
	if len(events) == 0 {
		return c.CloseTransactions()
	}
	return c.CloseTransactions(Transaction{Events: events})
}

// CloseTransactions adds a ledger that applies the transactions in order, and
// returns its sequence.
func (c *Chain) CloseTransactions(transactions ...Transaction) uint32 {
	return must(c.Append(encodeLedger(transactions, c.config.Passphrase, c.nonces(len(transactions)))))
}

// nonces reserves count sequence numbers for transactions, and returns the first.
func (c *Chain) nonces(count int) int64 {
	return c.config.Start.Unix()<<30 + c.transactions.Add(int64(count)) - int64(count)
}

func (c *Chain) closeTime(sequence uint32) time.Time {
	closedAt := c.config.Start.Add(time.Duration(sequence-c.config.First) * closeInterval)
	if c.config.WallClock {
		closedAt = time.Now()
	}
	return closedAt.Truncate(time.Second).UTC()
}

// must is for values built in this program, where an error is a bug in the caller.
func must[T any](value T, err error) T {
	if err != nil {
		panic(fmt.Errorf("simnet: %w", err))
	}
	return value
}
