package api

import (
	"crypto/rand"
	"encoding/binary"
	"fmt"
	mathrand "math/rand/v2"
	"slices"
	"time"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/deliver"
	"github.com/sorohook/sorohook/internal/deliver/endpoint"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// sampleMessage returns a message shaped like the webhook's deliveries and marked as a
// test. topics and data are XDR. Its event lies in ledger 0, which no network has.
func sampleMessage(w *registry.Webhook, topics [][]byte, data []byte) (endpoint.Message, error) {
	event, err := indexer.ParseEvent(encodeContractEvent(sampleContract(w), topics, data))
	if err != nil {
		return endpoint.Message{}, fmt.Errorf("make a sample: %w", err)
	}
	event.ID, event.ClosedAt = indexer.EventID{Position: mathrand.Uint32(), Index: mathrand.Uint32()}, time.Now()
	body, err := w.Include.AppendPayload(nil, &event)
	if err != nil {
		return endpoint.Message{}, fmt.Errorf("make a sample: %w", err)
	}
	body = body[:len(body)-1]
	if w.Decode {
		body = append(body, `,"decoded":null`...)
	}
	body = append(body, `,"test":true}`...)
	if w.Notices {
		notice := registry.NewNotice("ping", nil, "Notices will arrive here.")
		notice.Test = true
		body = notice.Payload()
	}
	if body = deliver.Body(w.Format, body, w.Passphrase); w.BatchSize > 1 {
		body = slices.Concat([]byte("["), body, []byte("]"))
	}
	return endpoint.Message{ID: "test_" + rand.Text(), EventID: event.ID.String(), Body: body}, nil
}

// sampleContract is a contract that the webhook names by id, or else the one of all zeros.
func sampleContract(w *registry.Webhook) []byte {
	for _, contract := range append([]string{w.Filter.ContractID}, w.Filter.Contracts...) {
		if id, err := strkey.Decode(strkey.VersionByteContract, contract); err == nil {
			return id
		}
	}
	return make([]byte, 32)
}

// encodeContractEvent encodes an XDR ContractEvent around values that are XDR already.
func encodeContractEvent(contract []byte, topics [][]byte, data []byte) []byte {
	const version0, present = 0, 1
	word := func(n uint32) []byte { return binary.BigEndian.AppendUint32(nil, n) }
	return slices.Concat(word(version0), word(present), contract, word(uint32(xdr.ContractEventTypeContract)),
		word(version0), word(uint32(len(topics))), slices.Concat(topics...), data)
}
