package rpc

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"strconv"
	"time"

	"github.com/stellar/go-stellar-sdk/strkey"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/soroban/txcontext"
)

// appendEvent appends an event as getEvents gives it. The SDK's type would leave out
// an empty list of topics, which clients in other languages cannot do without.
func appendEvent(dst []byte, event *indexer.Event, asJSON bool) (_ []byte, err error) {
	dst = append(append(dst, `{"type":"`...), typeOf(event)...)
	dst = strconv.AppendUint(append(dst, `","ledger":`...), uint64(event.ID.Ledger), 10)
	dst = event.ClosedAt.UTC().AppendFormat(append(dst, `,"ledgerClosedAt":"`...), time.RFC3339)
	dst = append(dst, `","contractId":"`...)
	if event.Contract != nil {
		dst = append(dst, strkey.MustEncode(strkey.VersionByteContract, event.Contract)...)
	}
	dst = append(append(dst, `","id":"`...), event.ID.String()...)
	dst = strconv.AppendUint(append(dst, `","operationIndex":`...), uint64(event.ID.Position%(1<<operationBits)), 10)
	dst = strconv.AppendUint(append(dst, `,"transactionIndex":`...), uint64(event.ID.Position>>operationBits), 10)
	dst = hex.AppendEncode(append(dst, `,"txHash":"`...), event.TxHash[:])
	dst = strconv.AppendBool(append(dst, `","inSuccessfulContractCall":`...), txcontext.Successful(event.Transaction))

	topicKey, valueKey, appendValue := `,"topic":[`, `],"value":`, appendBase64
	if asJSON {
		topicKey, valueKey, appendValue = `,"topicJson":[`, `],"valueJson":`, scval.AppendJSON
	}
	dst = append(dst, topicKey...)
	for i := 0; i < len(event.Topics) && err == nil; i++ {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst, err = appendValue(dst, event.Topics[i])
	}
	if err == nil {
		dst, err = appendValue(append(dst, valueKey...), event.Data)
	}
	if err != nil {
		return nil, fmt.Errorf("render event %s: %w", event.ID, err)
	}
	return append(dst, '}'), nil
}

func appendBase64(dst, value []byte) ([]byte, error) {
	return append(base64.StdEncoding.AppendEncode(append(dst, '"'), value), '"'), nil
}
