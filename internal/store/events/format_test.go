package events

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

// These are the bytes of format 1. Databases hold them, so if a test of them
// fails, mend the code and leave the bytes alone.
var (
	goldenLedger = ledgerOf(300, payment, named(token, "mint"), named(otherToken, "burn"))
	goldenEvents = fromHex(`
		018d030028b52ffd40008d00c50900a411dcedcfaa06406785dd00b4cb06eab006d0e06b025bdbc01658548310a3d9a9
		0ecca063c0eb16b43b213982663b101e43435463db2c93a5b2f15a88f1f21b3569e22e91b0966103000000b001000000
		00000000013c469e9d6c5875d37a43f353d4f88e61fcf812c66eee3457465a40b0da4153e00000000100000000000000
		030000000f000000087472616e73666572000000120049915e0d7d4b402e3017d010bc1c0e83cac6c797d6c16e66340f
		e3268693a6a181b637d8fcd2c6da6359e6963113a1170de795e4b725b84d1e0b4cfd9ec58ce90000000a050001004401
		046d696e7400000001802000014401d9298a10d1b0735837dc4bd85dac641b0f3cef27a47e5d53a54f2f3f5b2fcffa00
		0000016275726e000000010a004c28a0203f202b64d7cd9800d3694a0766617878ca5f85c9821483ff5bca`)
	goldenHashes   = fromHex(`01 20e582d1 2d97709d 353d0ca2 55a97512 752552e7 8554850b 8931df58 c5aae85d cb47f8f1 01f0e8da`)
	goldenPostings = fromHex(`01 e582d12c 742231ca`) // of shard 0x20 in bucket 1
)

func fromHex(text string) []byte {
	return must(hex.DecodeString(strings.Join(strings.Fields(text), "")))
}

func blobOf(content []byte) []byte { return finishBlob(append(startBlob(len(content)), content...)) }

// parseRow reads every event from the plain bytes of a row of ledgers.
func parseRow(sequence uint32, plain []byte) ([]indexer.Event, error) {
	records, err := decodeLedger(sequence, plain)
	if err != nil {
		return nil, err
	}
	events := make([]indexer.Event, len(records))
	for i, record := range records {
		if events[i], err = record.event(); err != nil {
			return nil, err
		}
	}
	return events, nil
}

func TestLedgerFormatIsFixed(t *testing.T) {
	plain, err := expand(goldenEvents)
	check(t, err)
	events, err := parseRow(goldenLedger.Sequence, plain)
	check(t, err)
	sameEvents(t, events, goldenLedger.Events)

	// Another release of zstd may compress differently, so compare what goes into it.
	equal(t, "plain bytes", encodeLedger(nil, goldenLedger), plain)
}

func TestTermFormatsAreFixed(t *testing.T) {
	equal(t, "the hash of nothing, from the XXH64 specification", hashTerm(nil), 0x51d8e999)
	equal(t, "hashes", Pack(goldenLedger).hashes, goldenHashes)
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, goldenLedger, ledgerOf(510))
		equal(t, "open terms one ledger before the seal", rowCounts(t, database)["open_terms"], 1)
		commit(t, database, ledgerOf(511))
		equal(t, "open terms after it", rowCounts(t, database)["open_terms"], 0)

		var postings []byte
		check(t, database.Get(t.Context(), &postings, `SELECT postings FROM terms WHERE shard = $1`, 0x0120))
		equal(t, "postings", postings, goldenPostings)
	})
}

func TestAnyFlippedBitOrCutIsDamage(t *testing.T) {
	for i := range goldenEvents {
		flipped := slices.Clone(goldenEvents)
		flipped[i] ^= 1 << (i % 8)
		for _, blob := range [][]byte{flipped, goldenEvents[:i]} {
			if _, err := expand(blob); !errors.Is(err, errDamaged) {
				t.Fatalf("at byte %d: got %v, want damage", i, err)
			}
		}
	}
}

func TestLaterFormatAsksForAnUpgrade(t *testing.T) {
	_, err := expand(finishBlob([]byte{blobVersion + 1}))
	if err == nil || !strings.Contains(err.Error(), "upgrade Sorohook") {
		t.Fatalf("got %v, want advice to upgrade", err)
	}
}

func TestExpansionIsBounded(t *testing.T) {
	const contentSize = 1000
	// claim pads a frame of zeros to contentSize, and states a size for it.
	claim := func(stated, actual int) error {
		size, frame := binary.AppendUvarint(nil, uint64(stated)), encoder.EncodeAll(make([]byte, actual), nil)
		padding := make([]byte, contentSize-len(size)-len(frame)-2) // its length takes two bytes
		_, err := expand(blobOf(append(appendSized(size, padding), frame...)))
		return err
	}
	const most = contentSize * maxExpansion
	check(t, claim(most, most))
	for name, err := range map[string]error{
		"over the limit":        claim(most+1, most+1),
		"more than it states":   claim(100, most),
		"less than it promises": claim(101, 100),
	} {
		if !errors.Is(err, errDamaged) {
			t.Errorf("%s: got %v, want damage", name, err)
		}
	}
}

// FuzzStoredBytes goes behind the checksum and behind zstd, since random changes would not get past them.
func FuzzStoredBytes(f *testing.F) {
	f.Add(must(openBlob(goldenEvents)))
	f.Add(must(openBlob(goldenHashes)))
	f.Add(encodeLedger(nil, goldenLedger))
	f.Fuzz(func(t *testing.T, data []byte) {
		accepted := func(err error) bool {
			if err != nil && !errors.Is(err, errDamaged) {
				t.Fatalf("the error does not say that the data is damaged: %v", err)
			}
			return err == nil
		}
		if plain, err := expand(blobOf(data)); accepted(err) && cap(plain) > maxExpansion*len(data) {
			t.Fatalf("%d bytes took %d of memory", len(data), cap(plain))
		}
		if plain, err := expand(compress(data)); err != nil || !bytes.Equal(plain, data) {
			t.Fatalf("compression lost data: %v", err)
		}
		if hashes, err := decodeList[termHash](nil, blobOf(data)); accepted(err) {
			equal(t, "list", encodeList(hashes), blobOf(data))
		}
		if events, err := parseRow(1, data); accepted(err) && len(events) > 0 {
			again, err := parseRow(1, encodeLedger(nil, indexer.Ledger{ClosedAt: events[0].ClosedAt, Events: events}))
			check(t, err)
			sameEvents(t, again, events)
		}
	})
}
