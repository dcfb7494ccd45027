package client

import (
	"encoding/json"
	"slices"
	"time"
)

// Event is the payload that a webhook receives.
type Event struct {
	ID       string
	Ledger   uint32
	ClosedAt time.Time
	Contract string // empty for an event of no contract
	Topics   []Value
	Data     Value
	Decoded  json.RawMessage // empty or null if it has no named fields

	Proven      *bool           // nil unless it was included
	Transaction json.RawMessage // empty unless it was included

	Payload []byte // the very bytes, as a signature needs them
}

// UnmarshalJSON reads a payload.
func (e *Event) UnmarshalJSON(payload []byte) error {
	var wire struct {
		ID          string          `json:"id"`
		Ledger      uint32          `json:"ledger"`
		ClosedAt    time.Time       `json:"ledger_closed_at"`
		Decoded     json.RawMessage `json:"decoded"`
		Proven      *bool           `json:"proven"`
		Transaction json.RawMessage `json:"transaction"`
		Event       struct {
			Contract string `json:"contract_id"`
			Body     struct {
				V0 struct {
					Topics []Value `json:"topics"`
					Data   Value   `json:"data"`
				} `json:"v0"`
			} `json:"body"`
		} `json:"event"`
	}
	if err := json.Unmarshal(payload, &wire); err != nil {
		return err
	}
	body := wire.Event.Body.V0
	*e = Event{
		ID: wire.ID, Ledger: wire.Ledger, ClosedAt: wire.ClosedAt, Contract: wire.Event.Contract,
		Topics: body.Topics, Data: body.Data, Decoded: wire.Decoded, Payload: slices.Clone(payload),
		Proven: wire.Proven, Transaction: wire.Transaction,
	}
	return nil
}

// MarshalJSON returns the payload.
func (e Event) MarshalJSON() ([]byte, error) { return e.Payload, nil }
