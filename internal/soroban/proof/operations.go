package proof

import (
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/wire"
)

// operation derives a classic operation's events, as CAP-67 lists them. The kinds not named here have none.
func (d *comparison) operation(op *operation) {
	body, result, c := op.body, op.result, d.c
	switch result.MustType() {
	case xdr.OperationTypeCreateAccount:
		create := body.MustCreateAccountOp()
		d.payment(c.native(), op.source, idParty(create.MustDestination()), create.MustStartingBalance())
	case xdr.OperationTypePayment:
		payment := wire.Must(body.MustPaymentOp().Fields())
		d.payment(c.asset(payment.Asset), op.source, muxedParty(payment.Destination), payment.Amount)
	case xdr.OperationTypeAccountMerge:
		d.payment(c.native(), op.source, muxedParty(body.MustDestination()), result.MustAccountMergeResult().MustSourceAccountBalance())

	case xdr.OperationTypePathPaymentStrictReceive:
		d.pathPayment(op.source, body.MustPathPaymentStrictReceiveOp().MustDestination(), result.MustPathPaymentStrictReceiveResult().MustSuccess())
	case xdr.OperationTypePathPaymentStrictSend:
		d.pathPayment(op.source, body.MustPathPaymentStrictSendOp().MustDestination(), result.MustPathPaymentStrictSendResult().MustSuccess())
	case xdr.OperationTypeManageSellOffer: // stellar-core gives a passive offer this kind of result too
		d.trades(op.source, result.MustManageSellOfferResult().MustSuccess())
	case xdr.OperationTypeCreatePassiveSellOffer:
		d.trades(op.source, result.MustCreatePassiveSellOfferResult().MustSuccess())
	case xdr.OperationTypeManageBuyOffer:
		d.trades(op.source, result.MustManageBuyOfferResult().MustSuccess())

	case xdr.OperationTypeCreateClaimableBalance:
		create, balance := body.MustCreateClaimableBalanceOp(), result.MustCreateClaimableBalanceResult().MustBalanceId()
		d.movement(c.asset(create.MustAsset()), op.source, balanceParty(balance), create.MustAmount().MustValue())
	case xdr.OperationTypeClawback:
		taken := wire.Must(body.MustClawbackOp().Fields())
		d.expect(appendAmount(c.asset(taken.Asset).appendTopics(d.want[:0], clawback, muxedParty(taken.From)), taken.Amount.MustValue()))
	case xdr.OperationTypeInflation:
		for payout := range result.MustInflationResult().MustPayouts().MustIter() {
			d.expect(appendAmount(c.native().appendTopics(d.want[:0], mint, idParty(payout.MustDestination())), payout.MustAmount().MustValue()))
		}

	case xdr.OperationTypeAllowTrust:
		allow := wire.Must(body.MustAllowTrustOp().Fields())
		d.trustFlags(c.issuedAsset(allow.Asset, op.source.key), idParty(allow.Trustor), allow.Authorize.MustValue(), ^uint32(0))
	case xdr.OperationTypeSetTrustLineFlags:
		flags := wire.Must(body.MustSetTrustLineFlagsOp().Fields())
		d.trustFlags(c.asset(flags.Asset), idParty(flags.Trustor), flags.SetFlags.MustValue(), flags.ClearFlags.MustValue())
	case xdr.OperationTypeClaimClaimableBalance:
		d.uncommittedMovement(balanceParty(body.MustClaimClaimableBalanceOp().MustBalanceId()), op.source)
	case xdr.OperationTypeClawbackClaimableBalance:
		d.balanceClawback(op.source, balanceParty(body.MustClawbackClaimableBalanceOp().MustBalanceId()))
	case xdr.OperationTypeLiquidityPoolDeposit:
		pool := poolParty(body.MustLiquidityPoolDepositOp().MustLiquidityPoolId())
		d.poolMovements(pool, op.source, pool)
	case xdr.OperationTypeLiquidityPoolWithdraw:
		pool := poolParty(body.MustLiquidityPoolWithdrawOp().MustLiquidityPoolId())
		d.poolMovements(pool, pool, op.source)
	}
}

// payment is a movement to an account, which says whom it is for unless it is a burn.
func (d *comparison) payment(a *asset, from, to party, amount xdr.Int64View) {
	if event, burned := a.appendMovement(d.want[:0], from, to); burned {
		d.expect(appendAmount(event, amount.MustValue()))
	} else {
		d.expect(appendPaid(event, amount.MustValue(), to, d.tx.Memo))
	}
}

func (d *comparison) movement(a *asset, from, to party, amount int64) {
	event, _ := a.appendMovement(d.want[:0], from, to)
	d.expect(appendAmount(event, amount))
}

// pathPayment reads the success of either kind: its trades, and then what arrived.
func (d *comparison) pathPayment(source party, destination xdr.MuxedAccountView, success []byte) {
	last := xdr.SimplePaymentResultView(d.trades(source, success))
	d.payment(d.c.asset(last.MustAsset()), source, muxedParty(destination), last.MustAmount())
}

// trades reads the array of ClaimAtoms with which a success begins, and returns what follows it.
func (d *comparison) trades(taker party, success []byte) []byte {
	atoms := &wire.Cursor{Rest: success}
	for range atoms.Word() {
		var maker party
		switch wire.Next[xdr.ClaimAtomTypeView](atoms).MustValue() {
		case xdr.ClaimAtomTypeClaimAtomTypeV0:
			maker = accountParty(wire.Next[xdr.Uint256View](atoms))
			atoms.Int64() // the offer's id
		case xdr.ClaimAtomTypeClaimAtomTypeOrderBook:
			maker = idParty(wire.Next[xdr.AccountIdView](atoms))
			atoms.Int64()
		case xdr.ClaimAtomTypeClaimAtomTypeLiquidityPool:
			maker = poolParty(wire.Next[xdr.PoolIdView](atoms))
		}
		sold, amountSold := d.c.asset(wire.Next[xdr.AssetView](atoms)), atoms.Int64()
		bought, amountBought := d.c.asset(wire.Next[xdr.AssetView](atoms)), atoms.Int64()
		d.movement(bought, taker, maker, amountBought)
		d.movement(sold, maker, taker, amountSold)
	}
	return atoms.Rest
}
