package events

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/sorohook/sorohook/indexer"
)

// A term is the 32 bytes of a contract id or a transaction hash, or the XDR of a
// topic. Its hash is the low 32 bits of its XXH64, with seed 0.
//
// Both tables of terms hold lists: blobs whose content is distinct big-endian
// 32-bit words, in ascending order.
//
// A row of open_terms lists the hashes of one ledger, which is cheap to write.
// Once a bucket of 256 ledgers is complete, its rows are regrouped into 256
// shards by the top byte of the hash, which is cheap to search. A shard is the
// row of terms with the key bucket×256 + that byte, and it lists postings: the
// other 24 bits of a hash, then the ledger's 8-bit offset in the bucket.
const (
	bucketLedgers = 256
	bucketShards  = 256
	wordSize      = 4
)

type (
	termHash uint32
	posting  uint32
)

func hashTerm(term []byte) termHash { return termHash(xxhash.Sum64(term)) }

// hashTerms returns the distinct hashes of the events' terms, in order.
func hashTerms(events []indexer.Event) []termHash {
	hashes := make([]termHash, 0, 6*len(events))
	for i := range events {
		event := &events[i]
		hashes = append(hashes, hashTerm(event.TxHash[:]))
		if event.Contract != nil {
			hashes = append(hashes, hashTerm(event.Contract))
		}
		for _, topic := range event.Topics {
			hashes = append(hashes, hashTerm(topic))
		}
	}
	slices.Sort(hashes)
	return slices.Compact(hashes)
}

func (h termHash) shard() uint8 { return uint8(h >> 24) }

func (h termHash) in(ledger int64) posting { return posting(h)<<8 | posting(ledger%bucketLedgers) }

func (p posting) hash(shard uint8) termHash { return termHash(shard)<<24 | termHash(p>>8) }

func (p posting) ledger(bucket int64) int64 { return bucket*bucketLedgers + int64(p%bucketLedgers) }

// bucketStart is the first ledger of the bucket that a ledger lies in.
func bucketStart(ledger int64) int64 { return ledger - ledger%bucketLedgers }

func shardKey(bucket int64, shard uint8) int64 { return bucket*bucketShards + int64(shard) }

func splitShardKey(key int64) (bucket int64, shard uint8) { return key / bucketShards, uint8(key) }

func encodeList[Word termHash | posting](words []Word) []byte {
	blob := startBlob(wordSize * len(words))
	for _, word := range words {
		blob = binary.BigEndian.AppendUint32(blob, uint32(word))
	}
	return finishBlob(blob)
}

// decodeList reads a list into the space of an earlier one.
func decodeList[Word termHash | posting](space []Word, blob []byte) ([]Word, error) {
	content, err := openBlob(blob)
	if err != nil {
		return nil, err
	}
	if len(content)%wordSize != 0 {
		return nil, fmt.Errorf("%w: it is cut short", errDamaged)
	}
	count := len(content) / wordSize
	words := slices.Grow(space[:0], count)[:count]
	for i := range words {
		words[i] = Word(binary.BigEndian.Uint32(content[i*wordSize:]))
		if i > 0 && words[i] <= words[i-1] {
			return nil, fmt.Errorf("%w: it is out of order", errDamaged)
		}
	}
	return words, nil
}
