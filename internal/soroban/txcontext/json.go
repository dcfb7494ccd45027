package txcontext

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/scval"
	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// AppendJSON renders a stored context as JSON.stringify would spell it. An empty one is null.
func AppendJSON(dst, stored []byte) ([]byte, error) {
	if len(stored) == 0 {
		return append(dst, "null"...), nil
	}
	r := renderer{Cursor: wire.Cursor{Rest: stored[1:]}, out: dst}
	err := xdr.TryVoid(func() { r.context(stored[0]) })
	if err == nil && (stored[0]&^allFlags != 0 || len(r.Rest) > 0) {
		err = errors.New("it has parts that this build does not know")
	}
	if err = errors.Join(err, r.err); err != nil {
		return nil, fmt.Errorf("render a transaction's context: %w", err)
	}
	return r.out, nil
}

type renderer struct {
	wire.Cursor
	out []byte
	err error
}

func (r *renderer) write(parts ...string) {
	for _, part := range parts {
		r.out = append(r.out, part...)
	}
}

func (r *renderer) context(flags byte) {
	source := r.account()
	feePayer := source
	if flags&hasFeePayer != 0 {
		feePayer = r.account()
	}
	r.write(`{"successful":`, strconv.FormatBool(flags&successful != 0), `,"source":"`, source, `","fee_payer":"`, feePayer, `","memo":`)
	r.memo()
	r.write(`,"call":`)
	if flags&hasCall == 0 {
		r.write("null")
	} else {
		r.call(flags&hasArguments != 0)
	}
	r.write("}")
}

func (r *renderer) account() string {
	account := wire.Next[xdr.MuxedAccountView](&r.Cursor)
	if account.MustType() == xdr.CryptoKeyTypeKeyTypeEd25519 {
		return strkey.MustEncode(strkey.VersionByteAccountID, account.MustEd25519().MustRaw())
	}
	muxed := account.MustMed25519()
	return strkey.MustEncode(strkey.VersionByteMuxedAccount, slices.Concat(muxed.MustEd25519().MustRaw(), muxed.MustId().MustRaw()))
}

func (r *renderer) memo() {
	switch memo := wire.Next[xdr.MemoView](&r.Cursor); memo.MustType() {
	case xdr.MemoTypeMemoNone:
		r.write("null")
	case xdr.MemoTypeMemoText:
		r.out = append(scval.AppendText(append(r.out, `{"text":`...), memo.MustText().MustValue()), '}')
	case xdr.MemoTypeMemoId:
		r.write(`{"id":"`, strconv.FormatUint(memo.MustId().MustValue(), 10), `"}`)
	case xdr.MemoTypeMemoHash:
		r.write(`{"hash":"`, hex.EncodeToString(memo.MustHash().MustRaw()), `"}`)
	case xdr.MemoTypeMemoReturn:
		r.write(`{"return":"`, hex.EncodeToString(memo.MustRetHash().MustRaw()), `"}`)
	}
}

func (r *renderer) call(withArguments bool) {
	contract, _ := scval.AsAddress(append([]byte{0, 0, 0, byte(xdr.ScValTypeScvAddress)}, wire.Next[xdr.ScAddressView](&r.Cursor)...))
	r.write(`{"contract":"`, contract, `","function":`)
	r.out = scval.AppendText(r.out, wire.Next[xdr.ScSymbolView](&r.Cursor).MustValue())
	if !withArguments {
		r.write(`,"args":null}`)
		return
	}
	r.write(`,"args":[`)
	for i, n := uint32(0), r.Word(); i < n && r.err == nil; i++ {
		if i > 0 {
			r.write(",")
		}
		r.out, r.err = scval.AppendJSON(r.out, wire.Next[xdr.ScValView](&r.Cursor))
	}
	r.write("]}")
}
