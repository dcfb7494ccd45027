package proof

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"github.com/sorohook/sorohook/internal/soroban/closemeta"
)

// checkCall holds a call's events to its result, which is the hash of an InvokeHostFunctionSuccessPreImage.
func (c *checker) checkCall(op *operation, events []closemeta.Event) error {
	if op.applied.ReturnValue == nil {
		return refuse("the call in transaction %x has no return value", op.applied.Hash())
	}
	if c.hashesTo(op, events) {
		prove(events)
		return nil
	}
	if op.applied.MetaVersion == 4 && c.verdict.Protocol < firstUnifiedProtocol {
		if rewrites := c.possibleRewrites(op, events); len(rewrites) > 0 {
			if c.undo(op, events, rewrites) {
				prove(events)
			} else {
				c.doubt(fmt.Errorf("the call in transaction %x has back-filled events that cannot be checked", op.applied.Hash()), true)
			}
			return nil
		}
	}
	if n := c.corrections(op, events); n > 0 {
		prove(events[n:])
		c.doubt(fmt.Errorf("the call in transaction %x begins with corrections that cannot be checked", op.applied.Hash()), true)
		return nil
	}
	return refuse("the events of the call in transaction %x have another hash", op.applied.Hash())
}

// hashesTo reports whether the events are those of the call.
func (c *checker) hashesTo(op *operation, events []closemeta.Event) bool {
	c.scratch = append(c.scratch[:0], op.applied.ReturnValue...)
	c.scratch = binary.BigEndian.AppendUint32(c.scratch, uint32(len(events)))
	for i := range events {
		c.scratch = append(c.scratch, events[i].XDR...)
	}
	return sha256.Sum256(c.scratch) == op.result.MustInvokeHostFunctionResult().MustSuccess().MustValue()
}

func prove(events []closemeta.Event) {
	for i := range events {
		events[i].Proven = true
	}
}
