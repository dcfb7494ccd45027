package api

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/soroban/include"
	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/lists"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// EventFilter picks events, for a query and a stream alike.
type EventFilter struct {
	ContractID   string    `query:"contract_id"`
	Contracts    string    `query:"contracts" doc:"Any of these contract ids or asset names, separated by commas."`
	Topic1       string    `query:"topic1"`
	Topic2       string    `query:"topic2"`
	Topic3       string    `query:"topic3"`
	Topic4       string    `query:"topic4"`
	Events       string    `query:"events" doc:"Any of these names, separated by commas."`
	Address      string    `query:"address" doc:"Any of these at any position, separated by commas."`
	AddressList  string    `query:"address_list" doc:"Any member of this list, at any position."`
	ContractList string    `query:"contract_list" doc:"Any contract on this list."`
	Data         string    `query:"data" doc:"A JSON array of conditions, as a webhook's data."`
	TxHash       string    `query:"tx_hash"`
	FromLedger   uint32    `query:"from_ledger" minimum:"1"`
	ToLedger     uint32    `query:"to_ledger" minimum:"1"`
	FromTime     time.Time `query:"from_time" doc:"In place of from_ledger."`
	ToTime       time.Time `query:"to_time" doc:"In place of to_ledger, and included too."`
	Cursor       string    `query:"cursor" doc:"An event id, which is excluded."`
	Decode       bool      `query:"decode"`
	Include      string    `query:"include" doc:"Keys to add to each payload, separated by commas: proven, transaction."`
}

// search is an EventFilter that has been checked.
type search struct {
	query   events.Query
	pick    lists.Pick
	decode  bool
	include include.Set
}

func (f EventFilter) search(tenant, passphrase string) (s search, err error) {
	if s.include, err = include.ParseCommas(f.Include); err != nil {
		return s, &registry.FieldError{Field: "include", Err: err}
	}
	s.decode, s.pick = f.Decode, lists.Pick{Tenant: tenant, AddressList: trimName(f.AddressList), ContractList: trimName(f.ContractList)}
	s.query, err = f.query(passphrase)
	return s, err
}

func (f EventFilter) query(passphrase string) (query events.Query, err error) {
	spec := filter.Spec{
		ContractID: f.ContractID, Contracts: splitList(f.Contracts), Events: splitList(f.Events), Addresses: splitList(f.Address),
		Topics: [4]string{restorePlus(f.Topic1), restorePlus(f.Topic2), restorePlus(f.Topic3), restorePlus(f.Topic4)},
	}
	if f.Data != "" {
		decoder := json.NewDecoder(strings.NewReader(f.Data))
		decoder.DisallowUnknownFields()
		if !json.Valid([]byte(f.Data)) || decoder.Decode(&spec.Data) != nil {
			return query, registry.Invalid("data", `it must be a JSON array such as [{"path":"amount","op":"gt","value":"100"}]`)
		}
	}
	if query.Filter, err = filter.Compile(spec, passphrase); err != nil {
		if invalid, ok := errors.AsType[*registry.FieldError](err); ok {
			invalid.Field = strings.Replace(invalid.Field, "addresses", "address", 1) // as a query names it
		}
		return query, err
	}
	if f.TxHash != "" {
		hash, err := hex.DecodeString(strings.TrimSpace(f.TxHash))
		if err != nil || len(hash) != 32 {
			return query, registry.Invalid("tx_hash", "it must be 64 hex digits")
		}
		query.TxHash = (*[32]byte)(hash)
	}
	if err := (LedgerRange{f.FromLedger, f.ToLedger, f.FromTime, f.ToTime}).check(); err != nil {
		return query, err
	}
	query.FromLedger, query.ToLedger, query.FromTime, query.ToTime = f.FromLedger, f.ToLedger, f.FromTime, f.ToTime
	query.After, err = parseEventID("cursor", f.Cursor)
	return query, err
}

func parseEventID(field, text string) (*indexer.EventID, error) {
	if text == "" {
		return nil, nil
	}
	id, err := indexer.ParseEventID(text)
	if err != nil {
		return nil, &registry.FieldError{Field: field, Err: err}
	}
	return &id, nil
}

// trimName leaves a blank name to be refused as unknown, since with no name a query matches everyone.
func trimName(name string) string { return cmp.Or(strings.TrimSpace(name), name) }

func splitList(text string) []string {
	if text == "" {
		return nil
	}
	return strings.Split(text, ",")
}

// restorePlus undoes what a URL does to base64 that was pasted into it as it is.
// A space at the end may be a plus sign or only a space; the value's length tells which.
func restorePlus(topic string) string {
	for _, typed := range []string{strings.TrimLeft(topic, " "), strings.TrimSpace(topic)} {
		if restored := strings.ReplaceAll(typed, " ", "+"); strings.HasPrefix(typed, "AAAA") {
			if _, err := scval.Parse(restored); err == nil {
				return restored
			}
		}
	}
	return topic
}
