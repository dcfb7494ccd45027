package rpc_test

import (
	"fmt"
	"testing"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// BenchmarkGetEvents asks for 100 events from simulated ledgers of mainnet's size. Package events measures real ones.
func BenchmarkGetEvents(b *testing.B) {
	x, busy := newIndex(b), []xdr.ContractEvent{simnet.Transfer(otherToken, ann, ann, 1), simnet.Transfer(otherToken, ann, ann, 2)}
	for i := range 600 {
		busy = append(busy, simnet.Transfer(token, simnet.Account(fmt.Sprint(i)), simnet.Account(fmt.Sprint(i/2)), int64(i)))
	}
	for sequence := uint32(1); sequence <= 500; sequence++ {
		x.commit(b, ledgerOf(sequence, busy...))
	}
	address := must(xdr.MarshalBase64(simnet.Address(simnet.Account("7"))))
	for _, test := range [][2]string{
		{"dense contract", fmt.Sprintf(`{"contractIds":[%q]}`, token)},
		{"quiet contract", fmt.Sprintf(`{"contractIds":[%q]}`, otherToken)},
		{"absent contract", fmt.Sprintf(`{"contractIds":[%q]}`, simnet.Contract("absent"))},
		{"address in many ledgers", fmt.Sprintf(`{"topics":[["*",%q,"**"],["*","*",%[1]q,"**"]]}`, address)},
	} {
		body := callTo("getEvents", filtering("["+test[1]+"]"))
		b.Run(test[0], func(b *testing.B) {
			for b.Loop() {
				x.post(b, body)
			}
		})
	}
}
