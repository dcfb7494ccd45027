package main

import (
	"errors"
	"strings"
	"time"

	"github.com/sorohook/sorohook/internal/source"
)

// sourceFlags say where serve gets its ledgers, and when it believes them.
type sourceFlags struct {
	Network      string        `type:"network" placeholder:"NAME" help:"mainnet, testnet, futurenet or a passphrase. A name brings public sources, unless you give your own."`
	RPCURL       []string      `name:"rpc-url" placeholder:"URL" help:"A Stellar RPC. Repeat it for failover."`
	RPCHeader    []string      `name:"rpc-header" sep:"none" placeholder:"'HOST=NAME: VALUE'" help:"A header, such as a provider's key, for that source's host alone. Repeat it for more; the variable takes one on each line."`
	Lake         string        `type:"location" placeholder:"URL|FOLDER" help:"A SEP-54 ledger lake, for what no RPC still has."`
	Quorum       int           `default:"1" help:"How many sources must give a ledger before it is used."`
	Proof        string        `default:"on" enum:"on,off" help:"Check every event against its ledger's header: on, or off for made-up ledgers."`
	PollInterval time.Duration `default:"250ms" help:"The wait between looks for a ledger that is due."`
	SkipGap      bool          `help:"Go past ledgers that no source has, and record them."`
}

func (f sourceFlags) sources() (source.Config, error) {
	switch {
	case f.PollInterval <= 0:
		return source.Config{}, errors.New("--poll-interval must be above 0")
	case f.Quorum < 1:
		return source.Config{}, errors.New("--quorum must be 1 or more")
	}
	return source.Config{
		Network: f.Network, RPCs: f.RPCURL, Lake: f.Lake, PollInterval: f.PollInterval, SkipGap: f.SkipGap,
		Headers: strings.FieldsFunc(strings.Join(f.RPCHeader, "\n"), func(r rune) bool { return r == '\n' || r == '\r' }),
		Quorum:  f.Quorum, SkipProof: f.Proof == "off",
	}, nil
}
