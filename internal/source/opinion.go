package source

import (
	"cmp"
	"context"
	"iter"
	"time"

	"github.com/sorohook/sorohook/internal/soroban/proof"
)

// opinionLifetime is how soon a source that was mended is heard anew.
const opinionLifetime = 10 * time.Second

// opinion is what matters of a source's copy of a ledger, when another's copy is in doubt.
type opinion struct {
	from         *member
	hash, digest [32]byte
	complete     bool // it has its classic and fee events
	err          error
}

// opinionPage holds those of consecutive ledgers. Doubts come in long runs, and must not cost a call each.
type opinionPage struct {
	first    uint32
	opinions []opinion
	expires  time.Time
}

// opinionsOf yields one for each source, as they come.
func opinionsOf(ctx context.Context, others []*member, sequence, to uint32) iter.Seq[opinion] {
	return askEach(ctx, others, 1, func(ctx context.Context, other *member) opinion {
		page := other.opinions.Load()
		if page == nil || sequence-page.first >= uint32(len(page.opinions)) || time.Now().After(page.expires) {
			var err error
			if page, err = other.readOpinions(ctx, sequence, to); err != nil {
				return opinion{from: other, err: err}
			}
			other.opinions.Store(page)
		}
		return page.opinions[sequence-page.first]
	})
}

// readOpinions reads ahead until it meets a flawless copy, from which on this source will be read in earnest.
func (m *member) readOpinions(ctx context.Context, first, to uint32) (*opinionPage, error) {
	page := &opinionPage{first: first}
	err := m.insist(ctx, m.pool.timing.lag, func() error {
		var refused error
		_, err := m.backend.ReadPage(ctx, first, to, func(raw []byte) bool {
			ledger, verdict, err := m.pool.decode(raw, first+uint32(len(page.opinions)))
			if refused = err; err != nil {
				return false
			}
			m.learn(verdict)
			complete := verdict.Classic == proof.Complete
			page.opinions = append(page.opinions, opinion{from: m, hash: ledger.Hash, digest: proof.Digest(ledger), complete: complete})
			return !complete || verdict.Mismatch != nil
		})
		if page.opinions != nil {
			return nil
		}
		return cmp.Or(refused, err)
	})
	page.expires = time.Now().Add(opinionLifetime)
	return page, err
}

// learn notes whether the source emits classic events, if a copy shows that.
func (m *member) learn(verdict proof.Verdict) {
	if verdict.Classic != proof.NoneDue {
		m.omitsClassic.Store(verdict.Classic == proof.Incomplete)
	}
}
