package api

import (
	"cmp"
	"strings"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/internal/store/registry"
)

// FilterFields pick events, for a webhook and for a list that follows.
type FilterFields struct {
	ContractID optional[string]             `json:"contract_id,omitzero" doc:"C…, or 64 hex digits."`
	Topic1     optional[typedValue]         `json:"topic1,omitzero"`
	Topic2     optional[typedValue]         `json:"topic2,omitzero"`
	Topic3     optional[typedValue]         `json:"topic3,omitzero"`
	Topic4     optional[typedValue]         `json:"topic4,omitzero"`
	Contracts  optional[[]string]           `json:"contracts,omitzero" doc:"In place of contract_id: any of these contract ids, native or CODE:ISSUER."`
	Events     optional[[]string]           `json:"events,omitzero" doc:"Any of these names: the first topic's, or the first two as in SoroswapPair/swap."`
	Addresses  optional[[]string]           `json:"addresses,omitzero" doc:"Some topic, at any position, is one of these."`
	Data       optional[[]filter.Condition] `json:"data,omitzero" doc:"Conditions on the event's value, which must all hold."`
}

func (f FilterFields) applyTo(spec *filter.Spec) error {
	err := cmp.Or(
		refuseEmpty("contracts", f.Contracts.value, "for a set that starts empty and grows, make a list and name it in contract_list"),
		refuseEmpty("events", f.Events.value, "give null to match every name"),
		refuseEmpty("addresses", f.Addresses.value, "for a set that starts empty and grows, make a list and name it in address_list"),
	)
	if err != nil {
		return err
	}
	f.ContractID.applyTo(&spec.ContractID, "")
	f.Contracts.applyTo(&spec.Contracts, nil)
	f.Events.applyTo(&spec.Events, nil)
	f.Addresses.applyTo(&spec.Addresses, nil)
	f.Data.applyTo(&spec.Data, nil)
	for i, topic := range []optional[typedValue]{f.Topic1, f.Topic2, f.Topic3, f.Topic4} {
		topic.applyTo((*typedValue)(&spec.Topics[i]), "")
	}
	return nil
}

func refuseEmpty(field string, entries []string, advice string) error {
	if entries != nil && len(entries) == 0 {
		return registry.Invalid(field, "when empty it could mean all or none; %s", advice)
	}
	return nil
}

// ListFields name a webhook's lists.
type ListFields struct {
	AddressList  optional[string] `json:"address_list,omitzero" doc:"Some topic, at any position, is a member of this list."`
	ContractList optional[string] `json:"contract_list,omitzero" doc:"The contract is a member of this list."`
}

func (f ListFields) applyTo(spec *filter.Spec) error {
	f.AddressList.applyTo(&spec.AddressList, "")
	f.ContractList.applyTo(&spec.ContractList, "")
	return cmp.Or(refuseBlank("address_list", f.AddressList), refuseBlank("contract_list", f.ContractList))
}

// refuseBlank keeps a name that a script failed to fill in from matching everyone.
func refuseBlank(field string, name optional[string]) error {
	if name.given && !name.null && strings.TrimSpace(name.value) == "" {
		return registry.Invalid(field, "it is empty; give a list's name, or null for no list")
	}
	return nil
}
