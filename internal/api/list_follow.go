package api

import (
	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/lists"
)

// NewFollow says which events announce a list's new members.
type NewFollow struct {
	FilterFields
	Address     string `json:"address" doc:"Where a matching event holds the new member: topic2, data or data.pair."`
	StartLedger uint32 `json:"start_ledger,omitempty" minimum:"1" maximum:"4294967295" doc:"Fills the list from this ledger first."`
}

func (f NewFollow) canonical(passphrase string) (lists.Follow, error) {
	follow := lists.Follow{Address: f.Address, StartLedger: f.StartLedger}
	if err := f.applyTo(&follow.Spec); err != nil {
		return follow, within("follow", err)
	}
	return follow.Canonical(passphrase)
}

// Follow is a follow as it reads back, with only the fields that are set.
type Follow struct {
	ContractID  string             `json:"contract_id,omitempty"`
	Contracts   []string           `json:"contracts,omitempty"`
	Topic1      string             `json:"topic1,omitempty"`
	Topic2      string             `json:"topic2,omitempty"`
	Topic3      string             `json:"topic3,omitempty"`
	Topic4      string             `json:"topic4,omitempty"`
	Events      []string           `json:"events,omitempty"`
	Addresses   []string           `json:"addresses,omitempty"`
	Data        []filter.Condition `json:"data,omitempty"`
	Address     string             `json:"address"`
	StartLedger uint32             `json:"start_ledger,omitempty"`
}

func showFollow(f lists.Follow) *Follow {
	if f.IsZero() {
		return nil
	}
	return &Follow{
		ContractID: f.ContractID, Contracts: f.Contracts, Events: f.Events, Addresses: f.Addresses, Data: f.Data,
		Topic1: f.Topics[0], Topic2: f.Topics[1], Topic3: f.Topics[2], Topic4: f.Topics[3], Address: f.Address, StartLedger: f.StartLedger,
	}
}
