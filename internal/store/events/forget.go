package events

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
)

// ForgetAfter leaves the index as if no ledger after the given one had been stored. The caller holds the
// chain's lock, and moves the cursor back to that ledger in the same transaction.
func ForgetAfter(ctx context.Context, tx *db.Tx, ledger uint32) error {
	for _, step := range []func(context.Context, *db.Tx, uint32) error{deleteAfter, unseal, rewindTypes} {
		if err := step(ctx, tx, ledger); err != nil {
			return fmt.Errorf("forget the index after ledger %d: %w", ledger, err)
		}
	}
	return nil
}

func deleteAfter(ctx context.Context, tx *db.Tx, ledger uint32) error {
	for _, statement := range []string{
		`DELETE FROM spans WHERE first_ledger > $1`,
		`UPDATE spans SET last_ledger = $1 WHERE last_ledger > $1`,
		`DELETE FROM ledgers WHERE sequence > $1`,
		`DELETE FROM open_terms WHERE ledger > $1`,
	} {
		if _, err := tx.Exec(ctx, statement, ledger); err != nil {
			return err
		}
	}
	return nil
}

// unseal puts the terms where they are while the chain stands at cursor.
func unseal(ctx context.Context, tx *db.Tx, cursor uint32) error {
	bucket := firstOpenLedger(cursor) / bucketLedgers
	var hashes [bucketLedgers][]termHash
	err := eachBlob(ctx, tx, func(key int64, blob []byte) (bool, error) {
		_, shard := splitShardKey(key)
		postings, err := decodeList[posting](nil, blob)
		for _, p := range postings {
			hashes[p%bucketLedgers] = append(hashes[p%bucketLedgers], p.hash(shard))
		}
		return true, err
	}, `SELECT shard, postings FROM terms WHERE shard >= $1 AND shard < $2 ORDER BY shard`, shardKey(bucket, 0), shardKey(bucket+1, 0))
	if err != nil {
		return err
	}
	rows := db.Rows{Into: "open_terms (ledger, hashes)"}
	for offset, list := range hashes {
		if ledger := bucket*bucketLedgers + int64(offset); ledger <= int64(cursor) && len(list) > 0 {
			rows.Add(ledger, encodeList(list))
		}
	}
	if _, err := tx.Exec(ctx, `DELETE FROM terms WHERE shard >= $1`, shardKey(bucket, 0)); err != nil {
		return err
	}
	return tx.Insert(ctx, &rows)
}

// rewindTypes gives each type last seen after cursor the ledger in which it was seen before, or drops it.
func rewindTypes(ctx context.Context, tx *db.Tx, cursor uint32) error {
	var late []struct {
		Contract []byte `db:"contract"`
		Name     []byte `db:"name"`
	}
	if err := tx.Select(ctx, &late, `SELECT contract, name FROM event_types WHERE last_ledger > $1`, cursor); err != nil {
		return err
	}
	if _, err := tx.Exec(ctx, `DELETE FROM event_types WHERE last_ledger > $1`, cursor); err != nil {
		return err
	}
	oldest, err := Oldest(ctx, tx)
	if err != nil || oldest == 0 {
		return err
	}
	rows := db.Rows{Into: "event_types (contract, name, last_ledger)"}
	for _, row := range late {
		query := Query{Filter: ofType{[contractIDSize]byte(row.Contract), string(row.Name)}, Descending: true, Limit: 1}
		s := newScan(tx, &query, limits{readBytes: math.MaxInt}, cursor)
		if err := s.run(ctx, ledgerRange{int64(oldest), int64(cursor)}); err != nil {
			return err
		}
		if len(s.page.Events) > 0 {
			rows.Add(row.Contract, row.Name, s.page.Events[0].ID.Ledger)
		}
	}
	return tx.Insert(ctx, &rows)
}

// ofType is the filter for the events of one type.
type ofType typeKey

func (t ofType) Match(event *indexer.Event) bool {
	return slices.Contains(typesOf([]indexer.Event{*event}), typeKey(t))
}

func (t ofType) Terms() [][][]byte {
	return [][][]byte{{t.contract[:]}, topicsOf([]byte(t.name))[:1]}
}
