// Package simnet simulates a Stellar network: a hash-linked chain of ledgers, a
// Stellar RPC that serves it, and a SEP-54 lake that archives it. The demo, the
// benchmarks and the tests all run on it.
package simnet

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"slices"
	"sync"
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

// Chain is a run of hash-linked ledgers. It is safe for concurrent use.
type Chain struct {
	config ChainConfig

	mu           sync.RWMutex
	ledgers      []Ledger
	transactions int64 // how many have been made, so that each has its own hash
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

// Close adds a ledger in which one operation emits the events, and returns its
// sequence. With no events, the ledger has no transaction.
func (c *Chain) Close(events ...xdr.ContractEvent) uint32 {
	if len(events) == 0 {
		return c.CloseTransactions()
	}
	return c.CloseTransactions(Transaction{Operations: [][]xdr.ContractEvent{events}})
}

// CloseTransactions adds a ledger that applies the transactions in order, and
// returns its sequence.
func (c *Chain) CloseTransactions(transactions ...Transaction) uint32 {
	c.mu.Lock()
	firstNonce := c.config.Start.Unix()<<30 + c.transactions
	c.transactions += int64(len(transactions))
	c.mu.Unlock()
	return must(c.Append(encodeLedger(transactions, c.config.Passphrase, firstNonce)))
}

// Append adds the XDR of any LedgerCloseMeta, such as a real one, and returns its
// sequence. Only the header is rewritten, so that it follows the tip.
func (c *Chain) Append(raw []byte) (uint32, error) {
	oldHeader, entry, err := readHeader(raw)
	if err != nil {
		return 0, fmt.Errorf("append a ledger: %w", err)
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	ledger := Ledger{Sequence: c.config.First}
	if len(c.ledgers) > 0 {
		tip := c.ledgers[len(c.ledgers)-1]
		ledger.Sequence, entry.Header.PreviousLedgerHash = tip.Sequence+1, tip.Hash
	}
	ledger.ClosedAt = c.closeTime(ledger.Sequence)
	entry.Header.LedgerSeq = xdr.Uint32(ledger.Sequence)
	entry.Header.ScpValue.CloseTime = xdr.TimePoint(ledger.ClosedAt.Unix())
	entry.Hash = sha256.Sum256(must(entry.Header.MarshalBinary()))
	ledger.Hash, ledger.Header = entry.Hash, must(entry.MarshalBinary())

	before, after, _ := bytes.Cut(raw, oldHeader)
	c.ledgers = append(c.ledgers, ledger.WithXDR(slices.Concat(before, ledger.Header, after)))
	if keep := c.config.Keep; keep > 0 && len(c.ledgers) > keep {
		c.ledgers = c.ledgers[1:]
	}
	return ledger.Sequence, nil
}

func (c *Chain) closeTime(sequence uint32) time.Time {
	closedAt := c.config.Start.Add(time.Duration(sequence-c.config.First) * closeInterval)
	if c.config.WallClock {
		closedAt = time.Now()
	}
	return closedAt.Truncate(time.Second).UTC()
}

func readHeader(meta xdr.LedgerCloseMetaView) (raw []byte, entry xdr.LedgerHeaderHistoryEntry, err error) {
	view, err := meta.LedgerHeader()
	if err != nil {
		return nil, entry, err
	}
	if raw, err = view.Raw(); err != nil {
		return nil, entry, err
	}
	err = xdr.SafeUnmarshal(raw, &entry)
	return raw, entry, err
}

// must is for values built in this program, where an error is a bug in the caller.
func must[T any](value T, err error) T {
	if err != nil {
		panic(fmt.Errorf("simnet: %w", err))
	}
	return value
}
