package source

import (
	"cmp"
	"context"
	"fmt"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/source/backend"
)

// maxAncestry is how many ledgers, a day's, may be read twice so that a source can confirm one that it no longer keeps.
const maxAncestry = 17_280

// ancestry is the hashes of the ledgers that lead up to one that a source gave. So that source vouches for them all.
type ancestry struct {
	first  uint32
	hashes [][32]byte
}

func (a *ancestry) includes(ledger indexer.Ledger) bool {
	return a != nil && ledger.Sequence-a.first < uint32(len(a.hashes)) && a.hashes[ledger.Sequence-a.first] == ledger.Hash
}

// traceAncestry confirms a ledger that is older than those that the source holds, by following its giver's chain up to them.
func (m *member) traceAncestry(ctx context.Context, ledger indexer.Ledger, held Span, giver *member) error {
	passphrase := m.pool.Passphrase()
	var descendant, given backend.Header
	if err := m.ask(ctx, passphrase, func() (err error) {
		descendant, err = m.backend.Header(ctx, held.Oldest)
		return err
	}); err != nil {
		return err
	}
	line := ancestry{ledger.Sequence, [][32]byte{ledger.Hash}}
	err := giver.ask(ctx, passphrase, func() (err error) {
		// This spares a long read that would prove nothing.
		if given, err = giver.backend.Header(ctx, held.Oldest); err != nil || given.Hash != descendant.Hash {
			return err
		}
		return line.extend(ctx, giver.backend, held.Oldest)
	})
	switch {
	case err != nil:
		return fmt.Errorf("%s has only later ledgers, and they cannot be linked to it (%w)", m.name, err)
	case line.hashes[len(line.hashes)-1] != descendant.Hash:
		return fmt.Errorf("%s: its ledger %d has another hash", m.name, held.Oldest)
	}
	m.ancestry.Store(&line)
	return nil
}

func (a *ancestry) extend(ctx context.Context, from backend.Backend, to uint32) error {
	next := func() uint32 { return a.first + uint32(len(a.hashes)) }
	for next() <= to {
		var broken error
		_, err := from.ReadPage(ctx, next(), to, func(raw []byte) bool {
			var header backend.Header
			if header, broken = backend.ParseHeader(raw, next()); broken == nil && header.Parent != a.hashes[len(a.hashes)-1] {
				broken = backend.Refuse(next(), errOtherParent)
			}
			a.hashes = append(a.hashes, header.Hash)
			return broken == nil
		})
		if err = cmp.Or(broken, err); err != nil {
			return err
		}
	}
	return nil
}
