package source

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/proof"
	"github.com/sorohook/sorohook/internal/source/backend"
)

// unprovenWarning is how long the operator is told of a ledger that was taken with less than full proof.
const unprovenWarning = time.Hour

var errIncomplete = errors.New("it lacks its classic and fee events, which stellar-core emits only with EMIT_CLASSIC_EVENTS=true")

// decode holds a copy to its header, unless proof is off.
func (p *Pool) decode(raw []byte, sequence uint32) (indexer.Ledger, proof.Verdict, error) {
	read := proof.Check
	if p.config.SkipProof {
		read = proof.Read
	}
	ledger, verdict, err := read(raw, p.Passphrase())
	if err == nil && ledger.Sequence != sequence {
		err = fmt.Errorf("ledger %d came in its place", ledger.Sequence)
	}
	if err != nil {
		return indexer.Ledger{}, proof.Verdict{}, backend.Refuse(sequence, err)
	}
	return ledger, verdict, nil
}

// accept decodes a source's copy of the ledger that belongs at a position, or refuses it.
// What its header leaves open is settled by the other sources' copies, which are read no further than ledger to.
func (m *member) accept(ctx context.Context, at Position, to uint32, raw []byte) (indexer.Ledger, error) {
	ledger, verdict, err := m.pool.decode(raw, at.Next)
	if err != nil {
		return indexer.Ledger{}, err
	}
	m.learn(verdict)
	switch {
	case at.Parent != [32]byte{} && ledger.Parent != at.Parent:
		err = backend.Refuse(at.Next, errOtherParent)
	case verdict.Classic == proof.Incomplete:
		err = m.allowIncomplete(ctx, at, to, ledger)
	}
	switch {
	case err != nil || verdict.Mismatch == nil:
	case verdict.Tolerable:
		err = m.allowOtherProtocol(ctx, to, ledger, verdict)
	default:
		err = m.allowUnanimous(ctx, to, ledger, verdict)
	}
	return ledger, err
}

// allowIncomplete takes a copy without classic events only if nobody can have come to rely on them, and there is no better.
func (m *member) allowIncomplete(ctx context.Context, at Position, to uint32, ledger indexer.Ledger) (err error) {
	reliedOn := at.hadFeeEvents
	if !reliedOn {
		if reliedOn, err = m.pool.index.HasFeeEvents(ctx); err != nil {
			return &unconfirmedError{ledger.Sequence, "cannot be judged", errorList{err}}
		}
	}
	if reliedOn {
		return backend.Refuse(ledger.Sequence, fmt.Errorf("%w, and earlier ledgers had them", errIncomplete))
	}
	// One that is down, and had no classic events either, must not slow the failover.
	others := slices.DeleteFunc(m.others(), func(other *member) bool { return other.omitsClassic.Load() && other.suspect() })
	var unheard errorList
	for other := range opinionsOf(ctx, others, ledger.Sequence, to) {
		switch {
		case other.err == nil && other.complete && other.hash == ledger.Hash:
			return backend.Refuse(ledger.Sequence, fmt.Errorf("%w, and %s has them", errIncomplete, other.from.name))
		case isOutage(other.err) && !other.from.omitsClassic.Load():
			unheard = append(unheard, other.err)
		}
	}
	if unheard != nil {
		const why = "lacks its classic and fee events (EMIT_CLASSIC_EVENTS), and waits until a source that may have them answers or is removed"
		return &unconfirmedError{ledger.Sequence, why, unheard.sorted()}
	}
	m.pool.warn("incomplete", unprovenWarning, "No source gives classic and fee events, so only those of contract calls are indexed; "+
		"set EMIT_CLASSIC_EVENTS=true in the source's stellar-core, or add a source that has it.")
	return nil
}

// allowOtherProtocol takes classic events that follow another protocol's convention, if a quorum gives the same.
func (m *member) allowOtherProtocol(ctx context.Context, to uint32, ledger indexer.Ledger, verdict proof.Verdict) error {
	if quorum := m.pool.config.Quorum; quorum > 1 {
		if alike, dissent := m.countAlike(ctx, to, ledger, quorum); alike < quorum {
			return &unconfirmedError{ledger.Sequence, fmt.Sprintf("has classic events that are unproven, and lack the quorum of %d", quorum), dissent}
		}
	}
	m.pool.warn("other protocol", unprovenWarning, fmt.Sprintf(
		"Ledger %d, of protocol %d, has classic events that this release cannot derive, so they are delivered as unproven; "+
			"if that protocol is new, upgrade Sorohook.", ledger.Sequence, verdict.Protocol))
	return nil
}

// allowUnanimous takes classic events that break our rules if every source gives them: the rules are then the likelier fault.
func (m *member) allowUnanimous(ctx context.Context, to uint32, ledger indexer.Ledger, verdict proof.Verdict) error {
	switch alike, dissent := m.countAlike(ctx, to, ledger, len(m.pool.members)); {
	case dissent != nil:
		return backend.Refuse(ledger.Sequence, fmt.Errorf("%w, and not every source bears it out (%s)", verdict.Mismatch, dissent.Error()))
	case alike < max(m.pool.config.Quorum, 2):
		return backend.Refuse(ledger.Sequence, fmt.Errorf("%w; add a second source that has this ledger or, if you trust this one, use --proof off", verdict.Mismatch))
	}
	m.pool.warn("unanimous", unprovenWarning, fmt.Sprintf(
		"In ledger %d, every source gives classic events that differ from those that Sorohook derives, so they are delivered as unproven; "+
			"that is likely a fault in Sorohook, so please report it.", ledger.Sequence))
	return nil
}

// countAlike counts the sources, this one included, that give a ledger with the same events, until
// there are enough. A source that does not keep that stretch of the chain has no say.
func (m *member) countAlike(ctx context.Context, to uint32, ledger indexer.Ledger, enough int) (alike int, dissent errorList) {
	alike, digest := 1, proof.Digest(ledger)
	for other := range opinionsOf(ctx, m.others(), ledger.Sequence, to) {
		switch {
		case outOfReach(other.err):
		case other.err != nil:
			dissent = append(dissent, other.err)
		case other.digest != digest:
			dissent = append(dissent, fmt.Errorf("%s: its ledger %d has other events", other.from.name, ledger.Sequence))
		default:
			if alike++; alike == enough {
				return alike, nil
			}
		}
	}
	return alike, dissent.sorted()
}
