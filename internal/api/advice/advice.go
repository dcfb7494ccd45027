// Package advice warns of a filter that is likely to match nothing, going by the newest events in the index.
package advice

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/lists"
)

// recentEvents is how many events the look takes in.
const recentEvents = 500

// Warnings returns sentences about a tenant's filter, which must be canonical.
func Warnings(ctx context.Context, database *db.DB, passphrase, tenant string, spec filter.Spec) ([]string, error) {
	contracts, err := filter.Compile(filter.Spec{ContractID: spec.ContractID, Contracts: spec.Contracts}, passphrase)
	if err != nil {
		return nil, err
	}
	namesContracts, parts := spec.ContractID != "" || spec.Contracts != nil || spec.ContractList != "", partsOf(spec)
	if !namesContracts && parts == nil {
		return nil, nil
	}
	pick := lists.Pick{Tenant: tenant, ContractList: spec.ContractList, Complete: true}
	page, err := pick.Find(ctx, database, events.Query{Filter: contracts, Descending: true, Limit: recentEvents})
	if errors.Is(err, lists.ErrFilling) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	warnings, err := miscasedAssets(ctx, database, passphrase, spec.Contracts)
	if len(page.Events) == 0 || err != nil {
		if namesContracts {
			warnings = append(warnings, unseen(spec, page.HasMore))
		}
		return warnings, err
	}

	left := page.Events
	for _, part := range parts {
		kept := part.keep(left)
		if len(kept) > 0 {
			left = kept
			continue
		}
		// Among the events of all contracts, it is no news that a few hundred lack a match.
		if hint := part.nearMiss(left); hint != "" || namesContracts {
			if hint == "" && part.field == "events" {
				hint = namesIn(left)
			}
			warnings = append(warnings, excluded(part.field, len(page.Events), namesContracts, hint))
		}
		return warnings, nil
	}
	if namesContracts && spec.AddressList != "" {
		if left, err = (lists.Pick{Tenant: tenant, AddressList: spec.AddressList}).Sift(ctx, database, left); len(left) == 0 {
			warnings = append(warnings, excluded("address_list", len(page.Events), namesContracts, ""))
		}
	}
	return warnings, err
}

func excluded(field string, count int, namesContracts bool, hint string) string {
	whose := "in the index"
	if namesContracts {
		whose = "of its contracts"
	}
	sentence := fmt.Sprintf("None of the latest %d events %s matches: %s excludes them", count, whose, field)
	if count == 1 {
		sentence = fmt.Sprintf("The latest event %s does not match: %s excludes it", whose, field)
	}
	if hint == "" {
		return sentence + "."
	}
	return sentence + "; " + hint + "."
}

func unseen(spec filter.Spec, cutShort bool) string {
	which := "events"
	if cutShort {
		which = "recent events"
	}
	switch {
	case spec.ContractID != "":
		return fmt.Sprintf("The index has no %s of this contract_id: it is quiet or new, or on another network.", which)
	case spec.Contracts == nil:
		return fmt.Sprintf("The index has no %s of the members of this contract_list.", which)
	case slices.ContainsFunc(spec.Contracts, func(name string) bool { return strings.Contains(name, ":") }):
		return fmt.Sprintf("The index has no %s of these contracts: check each asset's issuer, and the letter case of its code.", which)
	}
	return fmt.Sprintf("The index has no %s of these contracts: they are quiet or new, or on another network.", which)
}

// miscasedAssets warns of each asset that the index lacks, if it has the one whose code is in capitals.
// Other contracts of the filter may well match, and would hide it.
func miscasedAssets(ctx context.Context, database db.Reader, passphrase string, contracts []string) (warnings []string, err error) {
	const mostChecked = 8
	isSeen := func(asset string) bool {
		named, failure := filter.Compile(filter.Spec{Contracts: []string{asset}}, passphrase)
		var types []events.EventType
		if failure == nil {
			types, failure = events.EventTypes(ctx, database, named.Terms()[0][0])
		}
		err = errors.Join(err, failure)
		return len(types) > 0
	}
	doubtful := slices.DeleteFunc(slices.Clone(contracts), func(name string) bool {
		return !strings.Contains(name, ":") || name == strings.ToUpper(name)
	})
	for _, asset := range doubtful[:min(len(doubtful), mostChecked)] {
		if upper := strings.ToUpper(asset); !isSeen(asset) && isSeen(upper) {
			warnings = append(warnings, fmt.Sprintf("In contracts, the letter case of a code matters: the index has events of %s, and none of %s.", upper, asset))
		}
	}
	return warnings, err
}

// part is one field of a filter, other than its contracts and its lists.
type part struct {
	field string
	alone filter.Spec
	// nearMiss says what the events have that comes close, or is empty.
	nearMiss func([]indexer.Event) string
}

func partsOf(spec filter.Spec) (parts []part) {
	if spec.Events != nil {
		parts = append(parts, part{"events", filter.Spec{Events: spec.Events}, func(seen []indexer.Event) string { return nearName(spec.Events, seen) }})
	}
	for position, topic := range spec.Topics {
		if topic != "" {
			p := part{field: fmt.Sprint("topic", position+1), nearMiss: func(seen []indexer.Event) string { return nearTopic(topic, seen) }}
			p.alone.Topics[position] = topic
			parts = append(parts, p)
		}
	}
	// Data comes before addresses, since a wrong path is a mistake and a quiet customer is not.
	for i, condition := range spec.Data {
		alone := filter.Spec{Data: spec.Data[i : i+1]}
		parts = append(parts, part{fmt.Sprintf("data[%d]", i), alone, func(seen []indexer.Event) string { return nearPath(condition.Path, seen) }})
	}
	if spec.Addresses != nil {
		alone := filter.Spec{Addresses: spec.Addresses}
		parts = append(parts, part{"addresses", alone, func(seen []indexer.Event) string { return nearAddress(spec.Addresses, seen) }})
	}
	return parts
}

func (p part) keep(seen []indexer.Event) []indexer.Event {
	alone, err := filter.Compile(p.alone, "")
	return slices.DeleteFunc(slices.Clone(seen), func(event indexer.Event) bool { return err == nil && !alone.Match(&event) })
}
