package simnet

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/http"
	"strconv"
)

const (
	defaultPageSize = 50
	maxPageSize     = 200
)

// serveLedgers answers getLedgers, with the refusals that Stellar RPC gives.
func serveLedgers(w http.ResponseWriter, call Call, held []Ledger, rewrite func(Ledger) Ledger) {
	oldest, latest := held[0], held[len(held)-1]
	start, paging := call.Params.StartLedger, call.Params.Pagination
	asked, code := fmt.Sprintf("start ledger (%d)", start), codeInvalidRequest
	if paging.Cursor != "" {
		last, err := strconv.ParseUint(paging.Cursor, 10, 32)
		if err != nil || start != 0 {
			call.Fail(w, codeInvalidRequest, "give either startLedger or a cursor that is a ledger sequence")
			return
		}
		start, asked, code = uint32(last)+1, fmt.Sprintf("cursor ('%d')", last), codeInvalidParams
	}
	switch {
	case paging.Limit > maxPageSize:
		call.Fail(w, codeInvalidRequest, fmt.Sprint("limit must not exceed ", maxPageSize))
	case start < oldest.Sequence || start > latest.Sequence:
		const outOfRange = "%s must be between the oldest ledger: %d and the latest ledger: %d for this rpc instance"
		call.Fail(w, code, fmt.Sprintf(outOfRange, asked, oldest.Sequence, latest.Sequence))
	default:
		page := held[start-oldest.Sequence:]
		page = page[:min(len(page), int(cmp.Or(paging.Limit, defaultPageSize)))]
		writePage(w, call, page, oldest, latest, rewrite)
	}
}

// writePage streams stored bytes, so that the server takes little from a benchmark.
func writePage(w http.ResponseWriter, call Call, page []Ledger, oldest, latest Ledger, rewrite func(Ledger) Ledger) {
	fmt.Fprintf(w, `{"jsonrpc":"2.0","id":%s,"result":{"latestLedger":%d,"latestLedgerCloseTime":%d,`, call.id(), latest.Sequence, latest.ClosedAt.Unix())
	fmt.Fprintf(w, `"oldestLedger":%d,"oldestLedgerCloseTime":%d,"ledgers":[`, oldest.Sequence, oldest.ClosedAt.Unix())
	separator := ""
	for _, ledger := range page {
		if rewrite != nil {
			ledger = rewrite(ledger)
		}
		fmt.Fprintf(w, `%s{"hash":"%x","sequence":%d,"ledgerCloseTime":"%d","headerXdr":"%s","metadataXdr":"`,
			separator, ledger.Hash, ledger.Sequence, ledger.ClosedAt.Unix(), base64.StdEncoding.EncodeToString(ledger.Header))
		if _, err := w.Write(ledger.Meta); err != nil {
			return
		}
		fmt.Fprint(w, `"}`)
		separator = ","
	}
	fmt.Fprintf(w, `],"cursor":"%d"}}`, page[len(page)-1].Sequence)
}
