package events

import (
	"context"
	"fmt"
	"slices"

	"github.com/sorohook/sorohook/internal/store/db"
)

// A window is about one round trip's worth of rows.
const (
	windowShards  = 64  // but always one whole bucket's
	windowLedgers = 256 // for a query that has no terms
)

// window is a stretch of ledgers that has been looked through.
type window struct {
	ledgerRange
	candidates []int64 // those that may hold a match, in the order of travel
	cost       int     // in the bytes of a page's budget
}

// lookup picks the ledgers that are worth reading for a query.
type lookup struct {
	database  db.Reader
	query     *Query
	wanted    wanted
	firstOpen int64
}

func newLookup(database db.Reader, query *Query, cursor uint32) *lookup {
	return &lookup{database: database, query: query, wanted: wantedBy(query), firstOpen: firstOpenLedger(cursor)}
}

// next looks through the window that travel meets first in a range.
func (l *lookup) next(ctx context.Context, rest ledgerRange) (window, error) {
	switch {
	case l.wanted.everyGroup == 0:
		return l.everyLedger(ctx, rest)
	case rest.first >= l.firstOpen || l.query.Descending && rest.last >= l.firstOpen:
		return l.inOpenTerms(ctx, ledgerRange{max(rest.first, l.firstOpen), rest.last})
	default:
		return l.inShards(ctx, l.firstBuckets(ledgerRange{rest.first, min(rest.last, l.firstOpen-1)}))
	}
}

func (l *lookup) everyLedger(ctx context.Context, rest ledgerRange) (window, error) {
	w := window{ledgerRange: rest}
	err := l.database.Select(ctx, &w.candidates,
		`SELECT sequence FROM ledgers WHERE sequence BETWEEN $1 AND $2 ORDER BY sequence `+l.query.order()+` LIMIT $3`,
		rest.first, rest.last, windowLedgers)
	if err != nil {
		return window{}, fmt.Errorf("list ledgers: %w", err)
	}
	if len(w.candidates) == windowLedgers {
		if reached := w.candidates[windowLedgers-1]; l.query.Descending {
			w.first = reached
		} else {
			w.last = reached
		}
	}
	return w, nil
}

func (l *lookup) inOpenTerms(ctx context.Context, within ledgerRange) (window, error) {
	held, cost := make([]groupSet, within.last-within.first+1), 0
	err := eachBlob(ctx, l.database, func(ledger int64, blob []byte) (bool, error) {
		hashes, err := openList(blob)
		if err != nil {
			return false, fmt.Errorf("read the terms of ledger %d: %w", ledger, err)
		}
		cost += rowCost + len(hashes)
		held[ledger-within.first] = l.wanted.terms.among(hashes)
		return true, nil
	}, selectOpenTerms, within.first, within.last)
	return window{within, l.candidates(within, held), cost}, err
}

// firstBuckets cuts a range of sealed ledgers down to one window.
func (l *lookup) firstBuckets(r ledgerRange) ledgerRange {
	length := int64(max(1, windowShards/len(l.wanted.shards))) * bucketLedgers
	if l.query.Descending {
		return ledgerRange{max(r.first, bucketStart(r.last)+bucketLedgers-length), r.last}
	}
	return ledgerRange{r.first, min(r.last, bucketStart(r.first)+length-1)}
}

func (l *lookup) inShards(ctx context.Context, within ledgerRange) (window, error) {
	var keys []int64
	for bucket := within.first / bucketLedgers; bucket <= within.last/bucketLedgers; bucket++ {
		for _, shard := range l.wanted.shards {
			keys = append(keys, shardKey(bucket, shard))
		}
	}
	held, cost := make([]groupSet, within.last-within.first+1), rowCost*len(keys)
	err := eachBlob(ctx, l.database, func(key int64, blob []byte) (bool, error) {
		bucket, shard := splitShardKey(key)
		postings, err := openList(blob)
		if err != nil {
			return false, fmt.Errorf("read the terms from ledger %d: %w", bucket*bucketLedgers, err)
		}
		cost += len(postings)
		for _, term := range l.wanted.terms.in(shard) {
			postings = postings.from(uint32(term.hash.in(0)))
			for i := 0; i < postings.len() && posting(postings.at(i)).hash(shard) == term.hash; i++ {
				if ledger := posting(postings.at(i)).ledger(bucket); within.contains(ledger) {
					held[ledger-within.first] |= term.groups
				}
			}
		}
		return true, nil
	}, `SELECT shard, postings FROM terms WHERE shard = ANY($1)`, keys)
	return window{within, l.candidates(within, held), cost}, err
}

// candidates returns the ledgers that hold a term of every group, given the
// groups that each ledger of a range holds.
func (l *lookup) candidates(within ledgerRange, held []groupSet) []int64 {
	var ledgers []int64
	for offset, groups := range held {
		if groups == l.wanted.everyGroup {
			ledgers = append(ledgers, within.first+int64(offset))
		}
	}
	if l.query.Descending {
		slices.Reverse(ledgers)
	}
	return ledgers
}
