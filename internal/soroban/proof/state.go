package proof

import (
	"bytes"
	"crypto/sha256"
	"slices"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// These events depend on entries of the ledger, which its header commits to only as
// a whole. They are held to all that their operation does say, and stay unproven.

// uncommittedMovement is one between known parties, of whatever asset and amount the copy says.
func (d *comparison) uncommittedMovement(from, to party) *asset {
	given, ok := d.next()
	if !ok {
		d.reject()
		return nil
	}
	event, _ := given.asset.appendMovement(d.want[:0], from, to)
	d.allow(event)
	return given.asset
}

func (d *comparison) balanceClawback(issuer, balance party) {
	if given, ok := d.next(); ok && issuer.issues(given.asset) {
		d.allow(given.asset.appendTopics(d.want[:0], clawback, balance))
	} else {
		d.reject()
	}
}

// poolMovements are those of a pool's two assets, which hash to its id.
func (d *comparison) poolMovements(pool, from, to party) {
	a, b := d.uncommittedMovement(from, to), d.uncommittedMovement(from, to)
	if a == nil || b == nil {
		return
	}
	kind := appendWords(nil, xdr.LiquidityPoolTypeLiquidityPoolConstantProduct)
	id := sha256.Sum256(slices.Concat(kind, a.xdr, b.xdr, appendWords(nil, xdr.LiquidityPoolFeeV18)))
	d.wrong = d.wrong || !bytes.Equal(id[:], pool.key)
}

// trustFlags always ends in an event of whether the trustline is now authorized: CAP-67 asks for
// one only on a change, but stellar-core does not look. It is proven if the operation sets or clears that flag.
func (d *comparison) trustFlags(a *asset, trustor party, set, cleared uint32) {
	const flag = uint32(xdr.TrustLineFlagsAuthorizedFlag)
	const anyAuthorization = flag | uint32(xdr.TrustLineFlagsAuthorizedToMaintainLiabilitiesFlag)
	if set&anyAuthorization == 0 && cleared&anyAuthorization != 0 {
		d.redemptions()
	}
	event := appendWords(a.appendTopics(d.want[:0], setAuthorized, trustor), xdr.ScValTypeScvBool)
	if (set|cleared)&flag == 0 {
		d.allow(event)
	} else {
		d.expect(appendWords(event, int(set&flag)))
	}
}

// redemptions passes the events of pool shares that a revocation turned into claimable balances, or burned (CAP-38).
func (d *comparison) redemptions() {
	for given, ok := d.next(); ok && given.isRedemption(); given, ok = d.next() {
		d.given = d.given[1:]
	}
}

func (e assetEvent) isRedemption() bool {
	names := func(topic int, kind xdr.ScAddressType) bool {
		return bytes.HasPrefix(e.Topics[topic], appendWords(nil, int(xdr.ScValTypeScvAddress), int(kind)))
	}
	burned := e.is(burn) && len(e.Topics) == 3
	claimable := e.is(transfer) && len(e.Topics) == 4 && names(2, xdr.ScAddressTypeScAddressTypeClaimableBalance)
	return names(1, xdr.ScAddressTypeScAddressTypeLiquidityPool) && (burned || claimable)
}
