package events

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sort"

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
	hashes := make([]termHash, 0, 2*len(events))
	var recent [2048]termHash // most terms are repeats, which need not be sorted
	add := func(term []byte) {
		hash := hashTerm(term)
		if slot := &recent[hash%termHash(len(recent))]; *slot != hash || hash == 0 {
			*slot, hashes = hash, append(hashes, hash)
		}
	}
	for i := range events {
		event := &events[i]
		add(event.TxHash[:])
		if event.Contract != nil {
			add(event.Contract)
		}
		for _, topic := range event.Topics {
			add(topic)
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
	return finishBlob(appendWords(startBlob(listVersion, wordSize*len(words)), words))
}

func appendWords[Word termHash | posting](dst []byte, words []Word) []byte {
	for _, word := range words {
		dst = binary.BigEndian.AppendUint32(dst, uint32(word))
	}
	return dst
}

// list is the content of a stored list, which is searched where it lies.
type list []byte

func openList(blob []byte) (list, error) {
	_, content, err := openBlob(blob, listVersion)
	if err == nil && len(content)%wordSize != 0 {
		err = fmt.Errorf("%w: it is cut short", errDamaged)
	}
	return content, err
}

func (l list) len() int { return len(l) / wordSize }

func (l list) at(i int) uint32 { return binary.BigEndian.Uint32(l[i*wordSize:]) }

// from drops the words below one. Its strides double, so it is quick whether that is near or far.
func (l list) from(word uint32) list {
	if len(l) == 0 || l.at(0) >= word {
		return l
	}
	end := 1
	for end < l.len() && l.at(end) < word {
		end *= 2
	}
	start := end / 2
	start += sort.Search(min(end, l.len())-start, func(i int) bool { return l.at(start+i) >= word })
	return l[start*wordSize:]
}

func (l list) startsWith(word uint32) bool { return len(l) > 0 && l.at(0) == word }

// decodeList reads a list into the space of an earlier one.
func decodeList[Word termHash | posting](space []Word, blob []byte) ([]Word, error) {
	stored, err := openList(blob)
	if err != nil {
		return nil, err
	}
	words := slices.Grow(space[:0], stored.len())[:stored.len()]
	for i := range words {
		words[i] = Word(stored.at(i))
		if i > 0 && words[i] <= words[i-1] {
			return nil, fmt.Errorf("%w: it is out of order", errDamaged)
		}
	}
	return words, nil
}
