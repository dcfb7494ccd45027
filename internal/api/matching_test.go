package api_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

func muxedAddress(account string, id uint64) string {
	key := strkey.MustDecode(strkey.VersionByteAccountID, account)
	return strkey.MustEncode(strkey.VersionByteMuxedAccount, binary.BigEndian.AppendUint64(key, id))
}

func muxedTransfer(contract, from, to string, amount int64, id uint64) xdr.ContractEvent {
	data := simnet.Map(simnet.Field("amount", simnet.I128(amount)), simnet.Field("to_muxed_id", simnet.U64(id)))
	return simnet.Event(contract, data, simnet.Symbol("transfer"), simnet.Address(from), simnet.Address(to))
}

// received returns all that an ordered webhook is sent for the ledgers so far.
func (s *scene) received(h hook) []servertest.Payload {
	s.Helper()
	return h.AwaitPayloads(s.deliveries(fmt.Sprint("webhook_id=", h.id)).Total)
}

const inOrder = `"ordered":true`

func TestMatching(t *testing.T) {
	play(t, scenes{
		"topic1 alone matches any number of topics, and a set topic needs its position": func(s *scene) {
			first, fourth := s.hook(nil, inOrder, `"topic1":"symbol:x"`), s.hook(nil, inOrder, `"topic4":"symbol:x"`)
			for _, count := range []int{0, 1, 3, 4, 5} {
				s.index(simnet.Event(s.contract, simnet.I128(int64(count)), slices.Repeat([]xdr.ScVal{simnet.Symbol("x")}, count)...))
			}
			equal(s, "topic counts for topic1", each(s.received(first), amountOf), []int{1, 3, 4, 5})
			equal(s, "topic counts for topic4", each(s.received(fourth), amountOf), []int{4, 5})
		},
		"an amount in a map is treated as a bare one": func(s *scene) {
			large := s.hook(nil, inOrder, `"decode":true,"data":[{"path":"amount","op":"gte","value":"50"}]`)
			muxed := s.hook(nil, inOrder, fmt.Sprintf(`"addresses":[%q]`, muxedAddress(payee, 7)))
			s.index(s.transfer(49), s.transfer(50), muxedTransfer(s.contract, payer, payee, 49, 7), muxedTransfer(s.contract, payer, payee, 50, 8))
			fields := fmt.Sprintf(`{"name":"transfer","fields":{"from":%q,"to":%q,"amount":"50"`, payer, payee)
			equal(s, "the large ones", each(s.received(large), decodedOf), []string{fields + "}}", fields + `,"to_muxed_id":"8"}}`})
			equal(s, "those to the muxed address", len(s.received(muxed)), 1)
			contains(s, "that one", string(muxed.Requests()[0].Body), `{"u64":"7"}`)
		},
		"wide integers are exact": func(s *scene) {
			all := s.hook(nil, inOrder)
			above := s.hook(nil, inOrder, `"data":[{"path":"","op":"gt","value":18446744073709551615}]`)
			s.index(simnet.Event(s.contract, simnet.I128(-1)), simnet.Event(s.contract, simnet.WideI128(1, 0)), simnet.Event(s.contract, simnet.U64(math.MaxUint64)))
			want := []string{`{"i128":"-1"}`, `{"i128":"18446744073709551616"}`, `{"u64":"18446744073709551615"}`}
			data := func(p servertest.Payload) string { return string(p.Event.Body.V0.Data) }
			equal(s, "the values", each(s.received(all), data), want)
			equal(s, "those above the largest u64", each(s.received(above), data), want[1:2])
		},
		"an asset is named for this network": func(s *scene) {
			id, err := xdr.MustNewCreditAsset("USDC", payer).ContractID(simnet.Passphrase)
			equal(s, "the error", err, nil)
			h := s.hook(nil)
			s.change(h, fmt.Sprintf(`{"contract_id":null,"contracts":["USDC:%s"]}`, payer))
			s.index(s.transfer(1), simnet.Transfer(strkey.MustEncode(strkey.VersionByteContract, id[:]), payer, payee, 2))
			equal(s, "amounts", each(s.received(h), amountOf), []int{2})
		},
	})
}

func TestOneTransactionWithThousandsOfIdenticalEvents(t *testing.T) {
	play(t, scenes{"gives as many deliveries": func(s *scene) {
		const count = 12_000
		h := s.hook(nil, `"batch_size":1000`)
		s.index(slices.Repeat([]xdr.ContractEvent{simnet.Event(s.contract, simnet.Void())}, count)...)
		ids := slices.Sorted(slices.Values(each(h.AwaitPayloads(count), idOf)))
		equal(s, "events, and different ones", []int{len(ids), len(slices.Compact(ids))}, []int{count, count})
		s.awaitDeliveries(h, count, "delivered")
	}})
}
