package events

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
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

// These are the bytes of format 2 of a row of ledgers, and the same holds for them.
var (
	goldenLedger2 = withContexts(ledgerOf(301, append(slices.Repeat([]xdr.ContractEvent{payment}, 9), named(otherToken, "burn"))...))
	goldenEvents2 = fromHex(`
		02e1edcfaa061a20ab000000000000000000000000000000000000000000000000000000000000cd048931df58202e07
		0a0a29a40feab1be600ae36f2104ee87764687599dd485cb2878c2ad0b7204752552e760550028b52ffd0000a9020080
		80010100440000000000000001d9298a10d1b0735837dc4bd85dac641b0f3cef27a47e5d53a54f2f3f5b2fcffa000000
		0100000000000000010000000f000000046275726e000000010309636f6e746578742034b26b2d37`)
	goldenBusy2 = fromHex(`
		0180012a6b5da1ba5e9c1e2c75d2f8d06cf27612631e5a0598eccbe0bc5e6a616f901e0b15a7db999c303b5132f307a7
		3363734f728cdf5b3af36ca27c6e7d583882c11b12881357854ab145f59ba15a2dd46bff473dc6ed1f383c24924ae0c5
		15eed8abbbc07ed0aa8481340fa0d38be00f3fc637391eebe024c9122ad0c8676455c6f601920d0028b52ffd6092054d
		0700440b000001b00100013c469e9d6c5875d37a43f353d4f88e61fcf812c66eee3457465a40b0da4153e00000000300
		00000f000000087472616e7366657200000012000049915e0d7d4b402e3017d010bc1c0e83cac6c797d6c16e66340fe3
		268693a6a181b637d8fcd2c6da6359e6963113a1170de795e4b725b84d1e0b4cfd9ec58ce90000000a050309636f6e74
		657874203000010180200002000001018020000332000103008020000433000104018020000002341100a0102f40e917
		50d25b1b78014abf00a573b28117dc521a96336abc744669b0a1a1ba920101f1f494bf4a188c4f91c7e08a3d4ecb15`)
)

func blobOf(version byte, content []byte) []byte {
	return finishBlob(append(startBlob(version, len(content)), content...))
}

func contentOf(blob []byte) []byte { return blob[1 : len(blob)-checksumSize] }

// parseRow reads every event from a row of ledgers.
func parseRow(sequence uint32, blob, busy []byte) (events []indexer.Event, err error) {
	ledger, err := openLedger(sequence, blob)
	if err == nil && len(ledger.busyTerms) > 0 {
		err = ledger.openBusy(busy)
	}
	if err != nil {
		return nil, err
	}
	var records []record
	err = ledger.eachRecord(new([]byte), func(r *record) { records = append(records, *r) })
	for _, record := range records {
		event, failure := record.event()
		events, err = append(events, event), errors.Join(err, failure)
	}
	slices.SortFunc(events, func(a, b indexer.Event) int { return a.ID.Compare(b.ID) })
	return events, err
}

func TestLedgerFormatsAreFixed(t *testing.T) {
	sameEvents(t, must(parseRow(goldenLedger.Sequence, goldenEvents, nil)), goldenLedger.Events)
	sameEvents(t, must(parseRow(goldenLedger2.Sequence, goldenEvents2, goldenBusy2)), goldenLedger2.Events)

	// Another release of zstd may compress differently, so compare what goes into it.
	expanded := func(blob, busy []byte) storedLedger {
		ledger := must(openLedger(goldenLedger2.Sequence, blob))
		check(t, ledger.openBusy(busy))
		for i, f := range ledger.frames {
			ledger.frames[i].data = must(appendExpanded(nil, f.data))
		}
		return ledger
	}
	equal(t, "the row", expanded(encodeLedger(goldenLedger2)), expanded(goldenEvents2, goldenBusy2))
}

func TestFormatOfSeveralQuietFramesIsFixed(t *testing.T) {
	events := slices.Repeat([]xdr.ContractEvent{payment}, maxQuietEvents+1) // odd, so the first frame ends within a transaction
	for i := range quietFrameEvents + 1 {
		events = append(events, named(simnet.Contract(fmt.Sprint(i/4)), strings.Repeat("a", contractIDSize-8)))
	}
	events = append(events, named(token, "orphan"))
	events[len(events)-1].ContractId = nil
	ledger := withContexts(ledgerOf(1, events...))

	blob, busy := encodeLedger(ledger)
	sameEvents(t, must(parseRow(1, blob, busy)), ledger.Events)
	var plain []byte
	for _, frame := range must(openLedger(1, blob)).frames {
		plain = must(appendExpanded(appendSized(plain, frame.terms), frame.data))
	}
	equal(t, "the SHA-256 of its terms and records", fmt.Sprintf("%x", sha256.Sum256(plain)),
		"f01d7798bcac5e23e692c0962928c93bc058bfef30350944d3afd1a65f7cc60e")
}

func TestOneQueryReadsBothFormats(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, goldenLedger, goldenLedger2)
		exec(t, database, `UPDATE ledgers SET events = $1 WHERE sequence = 300`, goldenEvents)
		burns := Query{Filter: compile(filter.Spec{ContractID: otherToken}), FromTime: goldenLedger.ClosedAt}
		sameEvents(t, onePage(t, database, burns).Events, []indexer.Event{goldenLedger.Events[2], goldenLedger2.Events[9]})
		equal(t, "the old format's protocol", must(Protocol(t.Context(), database, 300)), 0)
		equal(t, "the new one's", must(Protocol(t.Context(), database, 301)), goldenLedger2.Protocol)
		for ledger, want := range map[uint32][32]byte{300: {}, 301: goldenLedger2.Hash, 302: {}} {
			equal(t, "the hash", must(Hash(t.Context(), database, ledger)), want)
		}
	})
}

func TestQuietContractIsReadWithoutTheBusyPart(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, goldenLedger2)
		exec(t, database, `UPDATE ledgers SET busy = NULL`)
		sameEvents(t, onePage(t, database, Query{Filter: compile(filter.Spec{ContractID: otherToken})}).Events, goldenLedger2.Events[9:])
		if _, err := Find(t.Context(), database, Query{Filter: compile(filter.Spec{ContractID: token})}); !errors.Is(err, errDamaged) {
			t.Fatalf("the busy contract: got %v, want damage", err)
		}
	})
}

func TestQuietContractIsReadFromItsOwnFramesAlone(t *testing.T) {
	events := make([]xdr.ContractEvent, 3*quietFrameEvents)
	for i := range events {
		events[i] = named(simnet.Contract(fmt.Sprint(i)), "mint")
	}
	last := len(events) - 1
	events[0], events[last] = payment, payment
	ledger := ledgerOf(1, events...)
	blob, _ := encodeLedger(ledger)
	clear(must(openLedger(1, blob)).frames[1].data)
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, ledger)
		exec(t, database, `UPDATE ledgers SET events = $1`, blobOf(ledgerVersion, contentOf(blob)))
		found := onePage(t, database, Query{Filter: compile(filter.Spec{ContractID: token})}).Events
		sameEvents(t, found, []indexer.Event{ledger.Events[0], ledger.Events[last]})
		if _, err := Find(t.Context(), database, Query{}); !errors.Is(err, errDamaged) {
			t.Fatalf("every frame: got %v, want damage", err)
		}
	})
}

func TestTopicAsLongAsAContractIDIsFoundInEveryKindOfFrame(t *testing.T) {
	topic := simnet.Symbol(strings.Repeat("a", contractIDSize-8))
	busy := slices.Repeat([]xdr.ContractEvent{simnet.Event(token, simnet.Void(), topic)}, maxQuietEvents+1)
	ledger := ledgerOf(1, append(busy, simnet.Event(otherToken, simnet.Void(), topic))...)
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, ledger)
		exact := compile(filter.Spec{Topics: [4]string{must(xdr.MarshalBase64(topic))}})
		sameEvents(t, onePage(t, database, Query{Filter: exact}).Events, ledger.Events)
	})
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
	for _, row := range [][2][]byte{{goldenEvents, nil}, {goldenEvents2, goldenBusy2}} {
		for column, golden := range row {
			for i := range golden {
				flipped, damaged := slices.Clone(golden), row
				flipped[i] ^= 1 << (i % 8)
				for _, damaged[column] = range [][]byte{flipped, golden[:i]} {
					if _, err := parseRow(1, damaged[0], damaged[1]); !errors.Is(err, errDamaged) {
						t.Fatalf("at byte %d: got %v, want damage", i, err)
					}
				}
			}
		}
	}
}

func TestLaterFormatAsksForAnUpgrade(t *testing.T) {
	_, ledgerErr := openLedger(1, blobOf(ledgerVersion+1, nil))
	_, listErr := decodeList[termHash](nil, blobOf(listVersion+1, nil))
	for _, err := range []error{ledgerErr, listErr} {
		if err == nil || !strings.Contains(err.Error(), "upgrade Sorohook") {
			t.Errorf("got %v, want advice to upgrade", err)
		}
	}
}

func TestExpansionIsBounded(t *testing.T) {
	const frameSize = 1000
	// claim pads compressed zeros to frameSize, and states a size for them.
	claim := func(stated, actual int) error {
		size, data := binary.AppendUvarint(nil, uint64(stated)), encoder.EncodeAll(make([]byte, actual), nil)
		padding := make([]byte, frameSize-len(size)-len(data)-2) // its length takes two bytes
		_, err := appendExpanded(nil, append(appendSized(size, padding), data...))
		return err
	}
	const most = frameSize * maxExpansion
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
	stored := must(openLedger(1, goldenEvents2))
	check(f, stored.openBusy(goldenBusy2))
	for _, seed := range [][]byte{
		contentOf(goldenEvents), contentOf(goldenEvents2), contentOf(goldenBusy2), contentOf(goldenHashes),
		must(appendExpanded(nil, contentOf(goldenEvents))), must(appendExpanded(nil, stored.frames[1].data)),
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		accepted := func(err error) bool {
			if err != nil && !errors.Is(err, errDamaged) {
				t.Fatalf("the error does not say that the data is damaged: %v", err)
			}
			return err == nil
		}
		if plain, err := appendExpanded(nil, data); accepted(err) && len(plain) > maxExpansion*len(data) {
			t.Fatalf("%d bytes grew to %d", len(data), len(plain))
		}
		frame := appendFrame(nil, data)
		if plain, err := appendExpanded(nil, frame); err != nil || !bytes.Equal(plain, data) {
			t.Fatalf("compression lost data: %v", err)
		}
		if hashes, err := decodeList[termHash](nil, blobOf(listVersion, data)); accepted(err) {
			equal(t, "list", encodeList(hashes), blobOf(listVersion, data))
		}
		_, err := parseRow(1, blobOf(2, data), goldenBusy2)
		accepted(err)
		_, err = parseRow(1, goldenEvents2, blobOf(busyVersion, data))
		accepted(err)

		asQuietFrame := append(appendSized([]byte{0, 0}, stored.hash[:]), 0)
		for _, field := range [][]byte{stored.txHashes, stored.busyTerms, frame} {
			asQuietFrame = appendSized(asQuietFrame, field)
		}
		for _, blob := range [][]byte{blobOf(1, frame), blobOf(2, asQuietFrame)} {
			if events, err := parseRow(1, blob, nil); accepted(err) && len(events) > 0 {
				again, busy := encodeLedger(indexer.Ledger{ClosedAt: events[0].ClosedAt, Events: events})
				sameEvents(t, must(parseRow(1, again, busy)), events)
			}
		}
	})
}

// Format 1 gave such an event no type, but it did hash every topic.
func TestANameThatIsAStringIsFoundInFormat1(t *testing.T) {
	ledger := ledgerOf(300, simnet.Event(token, simnet.Void(), simnet.String("Pair"), simnet.Symbol("swap")))
	event := ledger.Events[0]
	plain := appendSized(binary.AppendUvarint(nil, uint64(ledger.ClosedAt.Unix())), event.TxHash[:])
	plain = appendSized(append(plain, 1, 0, 0, 0), event.XDR) // one record, with the least id and the first transaction
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		commit(t, database, ledger)
		exec(t, database, `UPDATE ledgers SET events = $1`, blobOf(1, appendFrame(nil, plain)))
		exec(t, database, `DELETE FROM event_types`)
		for _, name := range []string{"Pair", "Pair/swap"} {
			sameEvents(t, onePage(t, database, Query{Filter: compile(filter.Spec{Events: []string{name}})}).Events, ledger.Events)
		}
	})
}
