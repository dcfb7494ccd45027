package closemeta

import (
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// Split validates the ContractEvent at the start of raw, and returns its parts, which alias raw.
// It has newList allocate the topics. Like the SDK's Must methods, it belongs inside xdr.Try.
func Split(raw []byte, newList func(length int) [][]byte) (whole, contract []byte, topics [][]byte, data []byte) {
	wire.Check(xdr.ContractEventView(raw).ValidateFull())
	c := &wire.Cursor{Rest: raw}
	c.Word() // the extension point
	if c.Word() == 1 {
		contract, c.Rest = c.Rest[:32], c.Rest[32:]
	}
	c.Word() // the type
	c.Word() // the body's version
	topics = newList(int(c.Word()))
	for i := range topics {
		topics[i] = wire.Next[xdr.ScValView](c)
	}
	data = wire.Next[xdr.ScValView](c)
	return c.Since(raw), contract, topics, data
}
