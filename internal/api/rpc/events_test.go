package rpc_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/api/rpc"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
)

const afterCursor = `{"pagination":{"cursor":%q}}`

func (x index) pruneAll(t *testing.T) {
	for more := true; more; {
		more = must(events.Prune(t.Context(), x.database, db.Now()+1000))
	}
}

func TestStartMustLieInTheIndex(t *testing.T) {
	x := newIndex(t)
	equal(t, "with no ledger", x.getEvents(t, `{"startLedger":1}`).Error, outOfRange(0, 0))
	x.commit(t, ledgerOf(10, payment), ledgerOf(11))
	for _, ledger := range []uint32{9, 12} {
		equal(t, "a start", x.getEvents(t, `{"startLedger":%d}`, ledger).Error, outOfRange(10, 11))
		equal(t, "a cursor", x.getEvents(t, afterCursor, endOf(ledger)).Error, outOfRange(10, 11))
	}
	equal(t, "a poll at the tip", x.getEvents(t, afterCursor, endOf(11)).Result.Cursor, endOf(11))
	x.pruneAll(t)
	equal(t, "with none left", x.getEvents(t, `{"startLedger":11}`).Error, outOfRange(12, 11))
}

func TestAPageNeverCrossesAGap(t *testing.T) {
	x := newIndex(t)
	x.commit(t, ledgerOf(10, payment), ledgerOf(11, payment), ledgerOf(20, payment), ledgerOf(30, payment))
	before := x.getEvents(t, `{"startLedger":10}`).Result
	equal(t, "events before it", len(before.Events), 2)
	equal(t, "their cursor", before.Cursor, endOf(11))
	equal(t, "after the last of them", x.getEvents(t, afterCursor, before.Events[1].ID).Result.Cursor, endOf(11))
	for _, cursor := range []string{endOf(11), endOf(19)} {
		equal(t, "going on", x.getEvents(t, afterCursor, cursor).Error, outOfRange(20, 30))
	}
	equal(t, "between two", x.getEvents(t, `{"startLedger":20}`).Result.Cursor, endOf(20))
	equal(t, "inside the second", x.getEvents(t, `{"startLedger":21}`).Error, outOfRange(30, 30))
}

// heavy is 8 MiB of events, which is several of the index's own pages.
func heavy(t *testing.T) index {
	x, large := newIndex(t), simnet.Event(token, simnet.Bytes(make([]byte, 16<<10)))
	for sequence := uint32(1); sequence <= 4; sequence++ {
		x.commit(t, ledgerOf(sequence, slices.Repeat([]xdr.ContractEvent{large}, 128)...))
	}
	return x
}

func TestLargeEventsDoNotShortenAPage(t *testing.T) {
	page := heavy(t).getEvents(t, `{"startLedger":1,"pagination":{"limit":500}}`).Result
	equal(t, "events", len(page.Events), 500)
	equal(t, "the cursor", page.Cursor, page.Events[499].ID)
}

// onWrite is a client that does something before it reads each part of an answer.
type onWrite func()

func (act onWrite) Write(part []byte) (int, error) {
	act()
	return len(part), nil
}

func TestAPageThatLosesItsLedgersMidwayIsNotFinished(t *testing.T) {
	x := heavy(t)
	request := rpc.Parse([]byte(callTo("getEvents", `{"startLedger":1,"pagination":{"limit":500}}`)))
	if x.Answer(t.Context(), onWrite(func() { x.pruneAll(t) }), request) == nil {
		t.Fatal("the answer passed for a whole one")
	}
}

func TestACostlyPageStopsOnlyAfterTenThousandLedgers(t *testing.T) {
	x := newIndex(t)
	var ledgers []indexer.Ledger
	for sequence := uint32(1); sequence <= 17_000; sequence++ {
		ledgers = append(ledgers, ledgerOf(sequence, payment))
	}
	x.commit(t, ledgers...)
	cursor := x.getEvents(t, `{"startLedger":1,"filters":[{"type":"system"}]}`).Result.Cursor
	reached := must(indexer.ParseEventID(cursor)).Ledger
	if cursor != endOf(reached) || reached < 10_000 || reached == 17_000 {
		t.Fatalf("the page ends at %s, in ledger %d", cursor, reached)
	}
}

func TestEventsAreSpelledForEveryClient(t *testing.T) {
	x, ledger := newIndex(t), ledgerOf(1, simnet.Event(token, simnet.U32(7)), simnet.Event(token, simnet.Void(), simnet.Symbol("fee")))
	ledger.Events[1].Transaction = []byte{0} // one that failed
	x.commit(t, ledger)
	for format, parts := range map[string][]string{
		"":     {`"inSuccessfulContractCall":true,"topic":[],"value":"AAAAAwAAAAc="}`},
		"json": {`"topicJson":[],"valueJson":{"u32":7}}`, `"inSuccessfulContractCall":false,"topicJson":[{"symbol":"fee"}],"valueJson":"void"}`},
	} {
		text := x.post(t, callTo("getEvents", fmt.Sprintf(`{"STARTLEDGER":1,"xdrFormat":%q,"filters":null,"unknown":0}`, format)))
		for _, part := range parts {
			equal(t, string(text)+" has "+part, bytes.Contains(text, []byte(part)), true)
		}
	}
}

func repeated(text string, n int) string { return "[" + strings.Repeat(text+",", n-1) + text + "]" }

func filtering(filters string) string { return `{"startLedger":1,"filters":` + filters + `}` }

func widest(filters, contracts, patterns int) string {
	first := fmt.Sprintf(`[{"contractIds":%s,"topics":%s},`, repeated(`"`+token+`"`, contracts), repeated(`["*"]`, patterns))
	return filtering(first + repeated("{}", filters-1)[1:])
}

// badParams has a word that each refusal must hold.
var badParams = map[string]string{
	`null`: "startLedger", `[1]`: "params", `{"startLedger":"1"}`: "startLedger", `{"startLedger":-1}`: "startLedger",
	`{"endLedger":5,"pagination":{"cursor":"1-1"}}`:     "cursor",
	`{"pagination":{"cursor":""}}`:                      "cursor",
	`{"startLedger":1,"pagination":{"limit":10001}}`:    "limit",
	`{"startLedger":1,"xdrFormat":"JSON"}`:              "xdrFormat",
	filtering(`[{},{"type":"diagnostic"}]`):             "filters[1].type",
	filtering(`[{"contractIds":["` + ann + `"]}]`):      "contractIds[0]",
	filtering(`[{"topics":[[]]}]`):                      "topics[0]",
	filtering(`[{"topics":[["**","*"]]}]`):              "last",
	filtering(`[{"topics":[["*","*","*","*","*"]]}]`):   "more than 4",
	filtering(`[{"topics":[["transfer"]]}]`):            "base64",
	filtering(`[{"topics":[[null]]}]`):                  "base64",
	filtering(`[{"topics":[["AAAAEAAAAAH/////"]]}]`):    "base64",
	filtering(`[{"topics":[[{"symbol":"transfer"}]]}]`): "topics",
	widest(101, 1, 1):                                   "has 101", widest(2, 1001, 1): "1001", widest(2, 1, 101): "and 101",
}

func TestBadParametersAreRefusedBeforeTheRange(t *testing.T) {
	x := newIndex(t)
	for params, word := range badParams {
		if refusal := x.call(t, "getEvents", params).Error; refusal.Code != -32602 || !strings.Contains(refusal.Message, word) {
			t.Errorf("%.100s: %v lacks %q", params, refusal, word)
		}
	}
	x.commit(t, ledgerOf(1, payment))
	equal(t, "at the limits", len(x.call(t, "getEvents", widest(100, 1000, 100)).Result.Events), 1)
}
