package rpc_test

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"testing"
	"time"

	protocol "github.com/stellar/go-stellar-sdk/protocols/rpc"
	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"
	"pgregory.net/rapid"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/events"
)

// The values are few, so that filters often match. One topic is as long as a contract id.
var (
	contracts = rapid.SampledFrom([]string{token, token, otherToken, simnet.Contract("third")})
	values    = rapid.SampledFrom([]xdr.ScVal{
		simnet.Symbol("a"), simnet.Symbol("a"), simnet.String("a"), simnet.Address(ann), simnet.Bytes(make([]byte, 24)),
	})
	contractEvents = rapid.Custom(func(t *rapid.T) xdr.ContractEvent {
		event := simnet.Event(contracts.Draw(t, "contract"), values.Draw(t, "data"), rapid.SliceOfN(values, 0, 5).Draw(t, "topics")...)
		switch rapid.IntRange(0, 7).Draw(t, "kind") {
		case 6:
			event.Type = xdr.ContractEventTypeSystem
		case 7:
			event.Type, event.ContractId = xdr.ContractEventTypeSystem, nil
		}
		return event
	})
	segments = rapid.Custom(func(t *rapid.T) protocol.SegmentFilter {
		if rapid.Bool().Draw(t, "any") {
			return protocol.SegmentFilter{Wildcard: new("*")}
		}
		return protocol.SegmentFilter{ScVal: new(values.Draw(t, "value"))}
	})
	patterns = rapid.Custom(func(t *rapid.T) protocol.TopicFilter {
		pattern := rapid.SliceOfN(segments, 0, 4).Draw(t, "segments")
		if len(pattern) == 0 || rapid.Bool().Draw(t, "open") {
			pattern = append(pattern, protocol.SegmentFilter{Wildcard: new("**")})
		}
		return pattern
	})
	filters = rapid.Custom(func(t *rapid.T) protocol.EventFilter {
		return protocol.EventFilter{
			EventType:   rapid.SampledFrom([]protocol.EventTypeSet{nil, {"contract": nil}, {"system": nil}, {"contract": nil, "system": nil}}).Draw(t, "type"),
			ContractIDs: rapid.SliceOfN(contracts, 0, 2).Draw(t, "contracts"),
			Topics:      rapid.SliceOfN(patterns, 0, 3).Draw(t, "patterns"),
		}
	})
)

// The ledgers of a history lie on both sides of the point where the index regroups its terms.
const firstLedger, lastLedger = 252, 259

func drawRequest(t *rapid.T) protocol.GetEventsRequest {
	request := protocol.GetEventsRequest{
		Filters:    rapid.SliceOfN(filters, 0, 3).Draw(t, "filters"),
		Pagination: &protocol.PaginationOptions{Limit: rapid.UintRange(1, 40).Draw(t, "limit")},
	}
	start, small := rapid.Uint32Range(firstLedger, lastLedger).Draw(t, "start"), rapid.Uint32Range(0, 2)
	if rapid.Bool().Draw(t, "has a cursor") {
		request.Pagination.Cursor = &protocol.Cursor{Ledger: start, Tx: small.Draw(t, "tx"), Op: small.Draw(t, "op"), Event: small.Draw(t, "event")}
	} else if request.StartLedger = start; rapid.Bool().Draw(t, "has an end") {
		request.EndLedger = rapid.Uint32Range(firstLedger-1, lastLedger+2).Draw(t, "end")
	}
	return request
}

// naiveAnswer reads every event, and leaves all matching, ordering and spelling to the SDK.
func naiveAnswer(history []indexer.Ledger, request protocol.GetEventsRequest) protocol.GetEventsResponse {
	want := protocol.GetEventsResponse{
		OldestLedger: firstLedger, OldestLedgerCloseTime: closeTime(firstLedger).Unix(),
		LatestLedger: lastLedger, LatestLedgerCloseTime: closeTime(lastLedger).Unix(),
	}
	last := min(lastLedger, request.EndLedger-1)
	for _, ledger := range history {
		for _, event := range ledger.Events {
			id, after := must(protocol.ParseCursor(event.ID.String())), request.Pagination.Cursor
			var parsed xdr.ContractEvent
			must(0, parsed.UnmarshalBinary(event.XDR))
			if id.Ledger < request.StartLedger || id.Ledger > last || after != nil && id.Cmp(*after) <= 0 || !request.Matches(xdr.DiagnosticEvent{Event: parsed}) {
				continue
			}
			if want.Events = append(want.Events, naiveInfo(id, event.TxHash, parsed)); len(want.Events) == int(request.Pagination.Limit) {
				want.Cursor = id.String()
				return want
			}
		}
	}
	want.Cursor = endOf(last)
	return want
}

func naiveInfo(id protocol.Cursor, txHash [32]byte, event xdr.ContractEvent) protocol.EventInfo {
	info := protocol.EventInfo{
		EventType: protocol.GetEventTypeFromEventTypeXDR()[event.Type], Ledger: int32(id.Ledger), LedgerClosedAt: closeTime(id.Ledger).Format(time.RFC3339),
		ID: id.String(), TxIndex: id.Tx, OpIndex: id.Op, TransactionHash: hex.EncodeToString(txHash[:]),
		InSuccessfulContractCall: true, //nolint:staticcheck // clients in other languages still require it
		ValueXDR:                 must(xdr.MarshalBase64(event.Body.V0.Data)),
	}
	if event.ContractId != nil {
		info.ContractID = strkey.MustEncode(strkey.VersionByteContract, event.ContractId[:])
	}
	for _, topic := range event.Body.V0.Topics {
		info.TopicXDR = append(info.TopicXDR, must(xdr.MarshalBase64(topic)))
	}
	return info
}

func TestGetEventsEqualsANaiveScan(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		x := indexOn(database)
		rapid.Check(t, func(t *rapid.T) {
			x.write(t, func(tx *db.Tx) error { return errors.Join(events.Reset(t.Context(), tx), chain.Reset(t.Context(), tx)) })
			var history []indexer.Ledger
			for sequence := uint32(firstLedger); sequence <= lastLedger; sequence++ {
				count := rapid.SampledFrom([]int{0, 1, 3, 24}).Draw(t, "events") // the last makes a contract busy
				history = append(history, ledgerOf(sequence, rapid.SliceOfN(contractEvents, count, count).Draw(t, "ledger")...))
			}
			x.commit(t, history...)
			for range 5 {
				request := drawRequest(t)
				params := string(must(json.Marshal(request)))
				equal(t, params, x.call(t, "getEvents", params), answer{Result: naiveAnswer(history, request)})
			}
		})
	})
}
