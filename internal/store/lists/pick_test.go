package lists_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/filter"
	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
	"github.com/sorohook/sorohook/internal/store/events"
	"github.com/sorohook/sorohook/internal/store/lists"
)

func muxed(account string, id byte) string {
	return strkey.MustEncode(strkey.VersionByteMuxedAccount, append(strkey.MustDecode(strkey.VersionByteAccountID, account), 0, 0, 0, 0, 0, 0, 0, id))
}

// paged reads all that a pick finds, a few events at a time.
func (s shop) paged(pick lists.Pick, query events.Query) (ids []indexer.EventID) {
	for {
		page, err := pick.Find(s.t.Context(), s.db, query)
		check(s.t, err)
		for _, event := range page.Events {
			ids = append(ids, event.ID)
		}
		if query.After = &page.Next; !page.HasMore {
			return ids
		}
	}
}

// A short list is sought in the index and a long one sifts it, so both are tried.
func TestAPickFindsWhatItsMembersWouldInline(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		s, random := newShop(t, database), rand.New(rand.NewPCG(1, 2))
		contracts := []string{simnet.Contract("a"), simnet.Contract("b"), simnet.Contract("c")}
		parties := slices.Concat(accounts("party ", 8), contracts)
		var all []indexer.Event
		for range 30 {
			emitted := make([]xdr.ContractEvent, random.IntN(200))
			for i := range emitted {
				data := simnet.Map(simnet.Field("amount", simnet.I128(1)), simnet.Field("to_muxed_id", simnet.U64(random.Uint64N(3))))
				from, to := simnet.Address(parties[random.IntN(len(parties))]), simnet.Address(parties[random.IntN(len(parties))])
				emitted[i] = simnet.Event(contracts[random.IntN(len(contracts))], data, simnet.Symbol("transfer"), from, to)
			}
			all = append(all, s.index(emitted...).Events...)
		}
		members := []string{parties[0], muxed(parties[1], 2), contracts[0]}
		s.add("empty")
		s.add("short", members...)
		s.add("long", members...)
		s.add("long", accounts("quiet ", 10_000)...)

		for _, name := range []string{"short", "long"} {
			for pick, inline := range map[lists.Pick]filter.Spec{
				{Tenant: tenant, AddressList: name}:                        {Addresses: members},
				{Tenant: tenant, ContractList: name}:                       {Contracts: contracts[:1]},
				{Tenant: tenant, AddressList: name, ContractList: "short"}: {Addresses: members, Contracts: contracts[:1]},
				{Tenant: tenant, AddressList: name, ContractList: "empty"}: {ContractID: factory},
			} {
				naive, err := filter.Compile(inline, "")
				check(t, err)
				var want []indexer.EventID
				for i := range all {
					if naive.Match(&all[i]) {
						want = append(want, all[i].ID)
					}
				}
				for _, descending := range []bool{false, true} {
					if got := s.paged(pick, events.Query{Descending: descending, Limit: 170}); !slices.Equal(got, want) {
						t.Errorf("%+v, descending %v: got %d events, want %d", pick, descending, len(got), len(want))
					}
					slices.Reverse(want)
				}
			}
		}
	})
}

func TestAPickGoesOnFromAnEmptyIndex(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		s, pick := newShop(t, database), lists.Pick{Tenant: tenant, AddressList: "a"}
		s.add("a", people[0])
		page, err := pick.Find(t.Context(), database, events.Query{})
		check(t, err)
		s.index(simnet.Transfer(factory, factory, people[0], 1))
		if got := s.paged(pick, events.Query{After: &page.Next, Complete: true}); page.HasMore || len(got) != 1 {
			t.Errorf("after the page %+v it found %v, want the first ledger's event", page, got)
		}
	})
}

func FuzzParseAddress(f *testing.F) {
	for _, seed := range []string{people[0], fmt.Sprintf(" %s\r", factory), muxed(people[0], 7), "G", ""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		address, err := lists.ParseAddress(typed)
		if err != nil {
			return
		}
		if again, _ := lists.ParseAddress(address); again != address || new(filter.Matcher).AddMember("a", address) != nil {
			t.Errorf("%q became %q, which a list cannot hold as it is", typed, address)
		}
	})
}
