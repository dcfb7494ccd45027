package events

import (
	"context"
	"fmt"
	"slices"

	"github.com/sorohook/sorohook/internal/store/db"
)

const selectOpenTerms = `SELECT ledger, hashes FROM open_terms WHERE ledger BETWEEN $1 AND $2`

// firstOpenLedger says where the terms are while the chain stands at cursor:
// in open_terms from that ledger on, and sealed before it.
func firstOpenLedger(cursor uint32) int64 { return bucketStart(int64(cursor) + 1) }

// sealBefore seals every bucket that is still open before a ledger.
func sealBefore(ctx context.Context, tx *db.Tx, end int64) error {
	for {
		var oldest int64
		if err := tx.Get(ctx, &oldest, `SELECT COALESCE(MIN(ledger), $1) FROM open_terms`, end); err != nil {
			return fmt.Errorf("look for terms to seal: %w", err)
		}
		if oldest >= end {
			return nil
		}
		if err := seal(ctx, tx, oldest/bucketLedgers); err != nil {
			return fmt.Errorf("seal the terms from ledger %d: %w", oldest, err)
		}
	}
}

// seal moves the terms of a complete bucket from open_terms to its shards.
func seal(ctx context.Context, tx *db.Tx, bucket int64) error {
	whole := ledgerRange{bucket * bucketLedgers, (bucket+1)*bucketLedgers - 1}
	var shards [bucketShards][]posting
	var hashes []termHash
	err := eachBlob(ctx, tx, func(ledger int64, blob []byte) (more bool, err error) {
		if hashes, err = decodeList(hashes, blob); err != nil {
			return false, fmt.Errorf("read the terms of ledger %d: %w", ledger, err)
		}
		for _, hash := range hashes {
			shards[hash.shard()] = append(shards[hash.shard()], hash.in(ledger))
		}
		return true, nil
	}, selectOpenTerms, whole.first, whole.last)
	if err != nil {
		return err
	}
	rows := db.Rows{Into: "terms (shard, postings)"}
	for shard, postings := range shards {
		if len(postings) > 0 {
			slices.Sort(postings)
			rows.Add(shardKey(bucket, uint8(shard)), encodeList(postings))
		}
	}
	if _, err := tx.Exec(ctx, `DELETE FROM open_terms WHERE ledger <= $1`, whole.last); err != nil {
		return err
	}
	return tx.Insert(ctx, &rows)
}
