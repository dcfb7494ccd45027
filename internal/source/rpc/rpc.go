// Package rpc reads ledgers and ledger entries from a Stellar RPC.
package rpc

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/sorohook/sorohook/internal/source/backend"
	"github.com/sorohook/sorohook/internal/source/web"
)

const maxKeysPerCall = 200

// Client is a Stellar RPC, as a [backend.Backend].
type Client struct {
	server   *web.Server
	pageSize *pageSize
	tip      tip
}

// New contacts nothing.
func New(server *web.Server) *Client { return &Client{server: server, pageSize: newPageSize()} }

// Network implements [backend.Backend].
func (c *Client) Network(ctx context.Context) (string, error) {
	result, err := call[struct{ Passphrase string }](ctx, c, "getNetwork", nil)
	if err == nil && result.Passphrase == "" {
		err = errors.New("getNetwork: the answer has no passphrase")
	}
	return result.Passphrase, err
}

// heldLedgers is the part that getHealth and getLedgers have in common.
type heldLedgers struct {
	Oldest          uint32      `json:"oldestLedger"`
	Latest          uint32      `json:"latestLedger"`
	LatestCloseTime json.Number `json:"latestLedgerCloseTime"` // a string in one, a number in the other
}

func (h heldLedgers) span() backend.Span { return backend.Span{Oldest: h.Oldest, Latest: h.Latest} }

func (c *Client) health(ctx context.Context) (backend.Span, error) {
	held, err := call[heldLedgers](ctx, c, "getHealth", nil)
	if err == nil && held.Latest == 0 {
		err = errors.New("getHealth: the answer has no latest ledger")
	}
	return held.span(), err
}

type entriesResult struct {
	Latest  uint32 `json:"latestLedger"`
	Entries []struct {
		Key string `json:"key"`
		XDR string `json:"xdr"`
	} `json:"entries"`
}

// LedgerEntries returns the entries that exist, by key, and a ledger that they are at least as new as.
func (c *Client) LedgerEntries(ctx context.Context, keys []string) (entries map[string]string, latest uint32, err error) {
	entries = map[string]string{}
	for some := range slices.Chunk(keys, maxKeysPerCall) {
		result, err := call[entriesResult](ctx, c, "getLedgerEntries", &params{Keys: some})
		if err != nil {
			return nil, 0, err
		}
		for _, entry := range result.Entries {
			entries[entry.Key] = entry.XDR
		}
		if latest == 0 || result.Latest < latest {
			latest = result.Latest
		}
	}
	return entries, latest, nil
}
