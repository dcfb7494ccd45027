package indexer

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"time"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

var eventTypeNames = map[xdr.ContractEventType]string{
	xdr.ContractEventTypeSystem:     "system",
	xdr.ContractEventTypeContract:   "contract",
	xdr.ContractEventTypeDiagnostic: "diagnostic",
}

// AppendPayload appends the JSON that a webhook receives for the event. It
// cannot fail for an event that came from DecodeLedger or ParseEvent.
//
// Some receivers check a signature against JSON.stringify(JSON.parse(body)), so
// the payload is spelled exactly as JavaScript would spell it.
func (e *Event) AppendPayload(dst []byte) ([]byte, error) {
	dst, err := e.appendContractEvent(append(dst, `{"event":`...))
	if err != nil {
		return nil, fmt.Errorf("render event %s: %w", e.ID, err)
	}
	dst = hex.AppendEncode(append(dst, `,"tx_hash":"`...), e.TxHash[:])
	dst = e.ID.appendText(append(dst, `","id":"`...))
	dst = strconv.AppendUint(append(dst, `","ledger":`...), uint64(e.ID.Ledger), 10)
	dst = e.ClosedAt.UTC().AppendFormat(append(dst, `,"ledger_closed_at":"`...), time.RFC3339)
	return append(dst, `"}`...), nil
}

func (e *Event) appendContractEvent(dst []byte) ([]byte, error) {
	kind, err := xdr.Try(func() xdr.ContractEventType { return xdr.ContractEventView(e.XDR).MustType().MustValue() })
	if err != nil {
		return nil, err
	}
	dst = append(dst, `{"ext":"v0","contract_id":`...)
	if e.Contract == nil {
		dst = append(dst, "null"...)
	} else {
		dst = append(append(append(dst, '"'), strkey.MustEncode(strkey.VersionByteContract, e.Contract)...), '"')
	}
	dst = append(append(dst, `,"type_":"`...), eventTypeNames[kind]...)
	dst = append(dst, `","body":{"v0":{"topics":[`...)
	for i, topic := range e.Topics {
		if i > 0 {
			dst = append(dst, ',')
		}
		if dst, err = scval.AppendJSON(dst, topic); err != nil {
			return nil, err
		}
	}
	dst, err = scval.AppendJSON(append(dst, `],"data":`...), e.Data)
	return append(dst, "}}}"...), err
}
