package source

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/sorohook/sorohook/internal/pause"
)

const defaultPollInterval = 250 * time.Millisecond

// Config says where ledgers come from, and when they are believed.
type Config struct {
	// Network is mainnet, testnet, futurenet or a passphrase. If it is empty, the
	// network is that of the sources. A name brings public sources, unless RPCs or
	// Lake is set.
	Network string
	// RPCs are the URLs of Stellar RPCs, the most preferred first.
	RPCs []string
	// Lake is the HTTP(S) URL or the folder of a SEP-54 lake.
	Lake string
	// Headers, each "HOST=Name: value", go with the requests to that host.
	Headers []string
	// PollInterval is the wait between looks for a ledger that is due. The default is 250 ms.
	PollInterval time.Duration
	// SkipGap lets Follow jump over ledgers that no source has.
	SkipGap bool
	// SkipProof takes ledgers whose events do not match their headers, as made-up ones may not.
	SkipProof bool
	// Quorum is how many sources must give a ledger's hash. The default is 1.
	Quorum int
	// Log may be nil.
	Log *slog.Logger
	// OnError, unless nil, is called for each failed request, possibly from several
	// goroutines at once. The source's name is free of credentials.
	OnError func(source string, refusedLedger bool)
}

func (c Config) withDefaults() (Config, error) {
	if c.PollInterval < 0 {
		return Config{}, errors.New("--poll-interval must not be negative")
	}
	c.PollInterval = cmp.Or(c.PollInterval, defaultPollInterval)
	c.Quorum = max(c.Quorum, 1)
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	return c.withPreset()
}

// Index is what a pool needs to know of the ledgers that are already stored.
type Index interface {
	// Hash returns a ledger's hash, or zero if that is not known.
	Hash(ctx context.Context, sequence uint32) ([32]byte, error)
	// HasFeeEvents reports whether any ledger has ever had them.
	HasFeeEvents(ctx context.Context) (bool, error)
}

type emptyIndex struct{}

func (emptyIndex) Hash(context.Context, uint32) ([32]byte, error) { return [32]byte{}, nil }
func (emptyIndex) HasFeeEvents(context.Context) (bool, error)     { return false, nil }

// timing is how long a pool waits for things.
type timing struct {
	stall   time.Duration // for a ledger that is due, before the state is Stalled
	gap     time.Duration // for sources to repeat that a ledger is gone, before it is skipped
	lag     time.Duration // for other sources to get a ledger that one has
	backoff pause.Backoff // after a source's failures
}

var defaultTiming = timing{
	stall:   time.Minute,
	gap:     5 * time.Second,
	lag:     5 * time.Second,
	backoff: pause.Backoff{First: 250 * time.Millisecond, Longest: 15 * time.Second},
}
