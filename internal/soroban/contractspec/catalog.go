package contractspec

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"
	"golang.org/x/sync/singleflight"
)

// Patience is how long a page of deliveries, or an answer of the API, waits in all for its
// contracts' specs. It outlasts a source's short outage, since a payload never changes once sent.
const Patience = 30 * time.Second

const (
	// recordLifetime spaces out the reads of a contract that cannot be read. It
	// also renews records that no later event would, as after a network reset.
	recordLifetime = time.Minute

	maxRecords        = 32 << 10
	maxCachedSpecs    = 512
	maxCachedSpecSize = 4 << 20 // of their XDR, all together
)

type contractID = xdr.ContractId

// Catalog learns and remembers what contracts emit. It is safe for concurrent
// use, and a contract that is slow to read delays no other.
type Catalog struct {
	source  *batcher
	history History
	log     *slog.Logger
	records *lru.Cache[contractID, record]
	specs   *lru.Cache[xdr.Hash, contractSpec] // by wasm hash, since many contracts share one
	reads   singleflight.Group
}

// NewCatalog returns an empty catalog that reads contracts from source, and again when history shows an upgrade.
func NewCatalog(source Source, history History, log *slog.Logger) *Catalog {
	// New fails only for a size below one.
	records, _ := lru.New[contractID, record](maxRecords)
	specs, _ := lru.New[xdr.Hash, contractSpec](maxCachedSpecs)
	return &Catalog{source: &batcher{source: source}, history: history, log: log, records: records, specs: specs}
}

// contract is what decoding needs to know of one. The zero value knows nothing.
type contract struct {
	isAsset bool
	spec    contractSpec
}

// record is the outcome of the last read of a contract's instance.
type record struct {
	executable
	ledger  uint32 // the last ledger that the read answers for
	failed  bool   // if so, executable is what an earlier read found
	emitted bool   // it had an event though it was not deployed
	expires time.Time
}

// lookUp describes a contract as of a ledger or later.
func (c *Catalog) lookUp(ctx context.Context, id contractID, ledger uint32) contract {
	known, current := c.cached(id, ledger)
	if current {
		return known
	}
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	// A read that is already under way may answer only for an earlier ledger.
	for !current && ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-c.reads.DoChan(string(id[:]), func() (any, error) {
			c.refresh(context.WithoutCancel(ctx), id, ledger) // Others may be waiting for it too.
			return nil, nil
		}):
		}
		known, current = c.cached(id, ledger)
	}
	return known
}

// cached returns what is known of a contract, and whether a read would be needless.
func (c *Catalog) cached(id contractID, ledger uint32) (known contract, current bool) {
	last, _ := c.records.Get(id)
	complete := true
	switch last.kind {
	case assetExecutable: // It can never be upgraded.
		return contract{isAsset: true}, true
	case noExecutable: // Only an asset's contract has events before it is deployed.
		known.isAsset = last.emitted || ledger != 0 && ledger <= last.seenAt
	case wasmExecutable:
		known.spec, complete = c.specs.Get(last.hash)
	}
	return known, time.Now().Before(last.expires) && (last.failed || last.emitted || complete && ledger <= last.ledger)
}

// refresh reads a contract and records the outcome. A failure keeps the spec
// that was known: upgrades are rare, and an event must still fit its types.
func (c *Catalog) refresh(ctx context.Context, id contractID, ledger uint32) {
	if _, current := c.cached(id, ledger); current {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, Patience)
	defer cancel()
	if c.extend(ctx, id, ledger) {
		return
	}
	found, err := reader{c.source, ledger}.readExecutable(ctx, id)
	if err == nil && found.kind == wasmExecutable {
		err = c.loadSpec(ctx, found)
	}
	if err != nil {
		c.log.Warn("cannot read a contract's spec, so its events may go undecoded for a minute",
			"contract", strkey.MustEncode(strkey.VersionByteContract, id[:]), "error", err)
		last, _ := c.records.Get(id)
		found = last.executable
	}
	// A source that lags behind the event is not asked again for that ledger.
	c.records.Add(id, record{
		executable: found, ledger: max(found.seenAt, ledger), failed: err != nil, expires: time.Now().Add(recordLifetime),
		emitted: found.kind == noExecutable && ledger != 0 && ledger <= found.seenAt,
	})
}

// extend makes a record answer for a later ledger, if history shows that the contract still runs the same wasm.
func (c *Catalog) extend(ctx context.Context, id contractID, ledger uint32) bool {
	last, _ := c.records.Get(id)
	if last.kind != wasmExecutable || last.borrowed || !time.Now().Before(last.expires) || !c.specs.Contains(last.hash) {
		return false
	}
	if upgraded, err := c.history(ctx, id, last.seenAt+1, ledger); upgraded || err != nil {
		return false
	}
	last.ledger = ledger
	c.records.Add(id, last)
	return true
}

// loadSpec puts a wasm's spec in the cache. A broken spec is cached as an empty
// one, since the wasm under a hash never changes.
func (c *Catalog) loadSpec(ctx context.Context, of executable) error {
	hash := of.hash
	if _, ok := c.specs.Get(hash); ok {
		return nil
	}
	wasm, err := reader{c.source, of.seenAt}.readWasm(ctx, hash)
	if err != nil {
		return fmt.Errorf("read wasm %x: %w", hash, err)
	}
	spec, err := specOfWasm(wasm)
	if err != nil {
		c.log.Info("a contract's wasm has no usable spec", "wasm", hash.HexString(), "cause", err)
	}
	c.specs.Add(hash, spec)
	for c.cachedSpecSize() > maxCachedSpecSize {
		c.specs.RemoveOldest()
	}
	return nil
}

func (c *Catalog) cachedSpecSize() (total int) {
	for _, spec := range c.specs.Values() {
		total += spec.size
	}
	return total
}

// recognizeAsset spares a read for an event that proves its own origin.
func (c *Catalog) recognizeAsset(id contractID, body eventBody) {
	if last, _ := c.records.Get(id); last.kind != assetExecutable && isPublicAsset(id, body) {
		c.records.Add(id, record{executable: executable{kind: assetExecutable}})
	}
}
