package rpc

import (
	"cmp"
	"encoding/base64"
	"sync"
)

const (
	firstPageSize = 32
	maxPageSize   = 200 // Stellar RPC's default limit

	// pageBytes bounds a page's base64, which an RPC builds whole before it sends any.
	pageBytes = 32 << 20
	// unknownWeight is the base64 of a large mainnet ledger.
	unknownWeight = 2 << 20
	maxReaders    = 256
)

// pageSize finds how many ledgers an RPC can serve in one call. A page of mainnet
// ledgers is large enough to run into a provider's time or size limit.
type pageSize struct {
	mu            sync.Mutex
	size, ceiling uint32
	// weights has the mean size of the ledgers just before those at which readers stand.
	// A replay of years ago must not set the size of today's pages.
	weights map[uint32]int
}

func newPageSize() *pageSize {
	return &pageSize{size: firstPageSize, ceiling: maxPageSize, weights: map[uint32]int{}}
}

// at returns how many ledgers to ask for, from one on.
func (p *pageSize) at(sequence uint32) uint32 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return min(p.size, uint32(max(pageBytes/cmp.Or(p.weights[sequence], unknownWeight), 1)))
}

// weigh takes in the size of a ledger's XDR.
func (p *pageSize) weigh(sequence uint32, size int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	mean := cmp.Or(p.weights[sequence], unknownWeight)
	if delete(p.weights, sequence); len(p.weights) >= maxReaders {
		clear(p.weights)
	}
	p.weights[sequence+1] = mean + (base64.StdEncoding.EncodedLen(size)-mean)/4
}

// served grows the size by a quarter, after a call that asked for all of it.
func (p *pageSize) served(asked uint32) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if asked >= p.size {
		p.size = min(p.size+p.size/4+1, p.ceiling)
	}
}

// failed halves the size, unless the call was too small for size to be the cause.
func (p *pageSize) failed(asked uint32) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if asked > 1 {
		p.size = min(p.size, asked/2)
	}
}

// limitTo records a limit that the RPC has stated.
func (p *pageSize) limitTo(limit uint32) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.size, p.ceiling = min(p.size, limit), limit
}
