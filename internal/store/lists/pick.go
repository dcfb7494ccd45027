package lists

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/registry"
)

const (
	// maxSought is the longest list whose members are sought in the index. A longer
	// one has some in most ledgers, so those are read, and their addresses sought in the list.
	maxSought = 10_000
	// So are those of a few ledgers, such as a stream asks for, however short the list.
	fewLedgers = 8
	// A page sifts this many events at a time, up to this many times.
	siftEvents, siftRounds = 2000, 32
	maxPageBytes           = 2 << 20
)

// ErrFilling means that a list cannot yet say which events are its members'.
var ErrFilling = errors.New("it is waiting for its list to fill")

// Pick is the part of a filter that names lists. It matches past ledgers against
// the lists as they now stand, and keeps nothing from one call to the next.
type Pick struct {
	Tenant                    string
	AddressList, ContractList string
	// Complete asks for [ErrFilling] in place of the answer of a list that is filling.
	Complete bool
}

// Split takes a tenant's filter apart into its lists, and the rest.
func Split(tenant string, spec filter.Spec) (Pick, filter.Spec) {
	pick := Pick{Tenant: tenant, AddressList: spec.AddressList, ContractList: spec.ContractList}
	spec.AddressList, spec.ContractList = "", ""
	return pick, spec
}

// Check refuses a list that does not exist, and if p is Complete one that is filling.
func (p Pick) Check(ctx context.Context, database db.Reader) error {
	_, err := p.sieves(ctx, database)
	return err
}

func (p Pick) sieves(ctx context.Context, database db.Reader) (sieves []sieve, err error) {
	for _, named := range [][2]string{{"address_list", p.AddressList}, {"contract_list", p.ContractList}} {
		field, name := named[0], named[1]
		if name == "" {
			continue
		}
		switch list, err := Get(ctx, database, p.Tenant, name); {
		case errors.Is(err, ErrNotFound):
			return nil, registry.UnknownList(field, name)
		case err != nil:
			return nil, err
		case list.Filling && p.Complete:
			return nil, ErrFilling
		default:
			sieves = append(sieves, sieve{List: list, ofContracts: field == "contract_list"})
		}
	}
	return sieves, nil
}

// Sift drops the events that are not the members'.
func (p Pick) Sift(ctx context.Context, database db.Reader, found []indexer.Event) ([]indexer.Event, error) {
	sieves, err := p.sieves(ctx, database)
	if err != nil {
		return nil, err
	}
	return sift(ctx, database, sieves, found)
}

// Find is events.Find, of the members' events alone.
func (p Pick) Find(ctx context.Context, database *db.DB, query events.Query) (events.Page, error) {
	if p.AddressList == "" && p.ContractList == "" {
		return events.Find(ctx, database, query)
	}
	// The cursor comes first, so that the lists have whatever the ledgers up to it added.
	head, err := chain.Read(ctx, database)
	if err != nil {
		return events.Page{}, err
	}
	sieves, err := p.sieves(ctx, database)
	if err != nil || head.Ledger == 0 { // as a ToLedger, that would leave the end open
		return events.Page{Next: *cmp.Or(query.After, new(indexer.EventID))}, err
	}
	query.ToLedger = min(cmp.Or(query.ToLedger, head.Ledger), head.Ledger)
	nearEnd := query.After != nil && !query.Descending && query.After.Ledger+fewLedgers > query.ToLedger
	var unsought []sieve
	for _, s := range sieves {
		if nearEnd || s.Size > maxSought {
			unsought = append(unsought, s)
			continue
		}
		all, err := s.Members(ctx, database, "", 0, maxSought+1)
		if err != nil {
			return events.Page{}, err
		}
		if len(all) > maxSought { // it has just grown
			unsought = append(unsought, s)
			continue
		}
		members, err := s.filterOf(all)
		if err != nil {
			return events.Page{}, err
		}
		query.Filter = Both(query.Filter, members)
	}
	if unsought == nil {
		return events.Find(ctx, database, query)
	}
	return findAndSift(ctx, database, query, unsought)
}

func findAndSift(ctx context.Context, database *db.DB, query events.Query, sieves []sieve) (page events.Page, err error) {
	limit, size := query.Limit, 0
	query.Limit = siftEvents
	for range siftRounds {
		part, err := events.Find(ctx, database, query)
		if err != nil {
			return events.Page{}, err
		}
		full := len(part.Events) == siftEvents
		kept, err := sift(ctx, database, sieves, part.Events)
		if err != nil {
			return events.Page{}, err
		}
		page.Events, page.HasMore, page.Next = append(page.Events, kept...), part.HasMore, part.Next
		page.Gaps = slices.Concat(page.Gaps, part.Gaps)
		for i := range kept {
			size += len(kept[i].XDR)
		}
		if !part.HasMore || !full || size > maxPageBytes || limit > 0 && len(page.Events) >= limit {
			break
		}
		query.After = &part.Next
	}
	if limit > 0 && len(page.Events) > limit {
		page.Events, page.HasMore, page.Next = page.Events[:limit], true, page.Events[limit-1].ID
		page.Gaps = slices.DeleteFunc(page.Gaps, func(gap chain.Gap) bool { return gap.FromLedger > page.Next.Ledger != query.Descending })
	}
	slices.SortFunc(page.Gaps, func(a, b chain.Gap) int { return cmp.Compare(a.FromLedger, b.FromLedger) })
	return page, nil
}
