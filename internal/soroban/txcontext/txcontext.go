// Package txcontext keeps what an event's receiver may want to know of its
// transaction, as a few bytes that are stored with the event.
package txcontext

import (
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// The stored form is a byte of these flags, and then the XDR of:
//
//	source     MuxedAccount
//	fee payer  MuxedAccount, if hasFeePayer
//	memo       Memo
//	call       SCAddress and SCSymbol, if hasCall
//	arguments  SCVal<>, if hasArguments
//
// Accounts keep the spelling that they have in events, and so compress to almost nothing beside them.
const (
	successful = 1 << iota
	hasFeePayer
	hasCall
	hasArguments
	allFlags = 1<<iota - 1
)

// maxArguments bounds the XDR of the arguments, which each of a call's events repeats.
const maxArguments = 16 << 10

// Context is a transaction's part in its events. Each view is trimmed to its value.
type Context struct {
	Successful bool
	Source     xdr.MuxedAccountView // of the inner transaction, in a fee bump
	FeePayer   xdr.MuxedAccountView // nil unless it is a fee bump
	Memo       xdr.MemoView
	Call       xdr.InvokeContractArgsView // nil unless it invokes a contract
}

// Append appends the stored form. Like the SDK's Must methods, it panics with
// an *xdr.ViewError on a memo or a call that could not be rendered later.
func (c Context) Append(dst []byte) []byte {
	wire.Check(c.Memo.ValidateFull())
	var flags byte
	if c.Successful {
		flags |= successful
	}
	if c.FeePayer != nil {
		flags |= hasFeePayer
	}
	call := []byte(c.Call)
	if call != nil {
		flags |= hasCall
		if arguments := c.Call.MustArgs().MustRaw(); len(arguments) > maxArguments {
			wire.Check(c.Call.MustContractAddress().ValidateFull())
			wire.Check(c.Call.MustFunctionName().ValidateFull())
			call = call[:len(call)-len(arguments)]
		} else {
			wire.Check(c.Call.ValidateFull())
			flags |= hasArguments
		}
	}
	dst = append(append(append(dst, flags), c.Source...), c.FeePayer...)
	return append(append(dst, c.Memo...), call...)
}

// Successful reports whether a stored context's transaction succeeded. An unknown one is taken to have.
func Successful(stored []byte) bool { return len(stored) == 0 || stored[0]&successful != 0 }
