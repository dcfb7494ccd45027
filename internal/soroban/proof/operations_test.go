package proof_test

import (
	"fmt"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// operation is a successful one, with the events that stellar-core gives it.
type operation struct {
	body     xdr.OperationBody
	result   xdr.OperationResultTr
	events   []xdr.ContractEvent
	unproven int // how many of them depend on the ledger's state
}

// operationKinds is every kind that the SDK knows, so that a new one fails the tests until it has a rule.
func operationKinds() (kinds []xdr.OperationType) {
	for kind := xdr.OperationType(0); kind.ValidEnum(int32(kind)); kind++ {
		kinds = append(kinds, kind)
	}
	return kinds
}

func (w world) operation(kind xdr.OperationType, source xdr.MuxedAccount, memo xdr.Memo) operation {
	var op operation
	var body, result any
	from, to, asset, amount := accountValue(source), w.account(), w.asset(), w.amount()
	emit := func(events ...xdr.ContractEvent) { op.events = append(op.events, events...) }
	emitUnproven := func(events ...xdr.ContractEvent) { emit(events...); op.unproven += len(events) }
	atoms, traded := w.trades(from)
	offers := &xdr.ManageOfferSuccessResult{OffersClaimed: atoms, Offer: xdr.ManageOfferSuccessResultOffer{Effect: xdr.ManageOfferEffectManageOfferDeleted}}
	last := xdr.SimplePaymentResult{Destination: to.ToAccountId(), Asset: asset, Amount: amount}
	own, balance := w.issuedBy(source.ToAccountId()), w.balance()
	pool, a, b := w.pool()
	authorize := func(flags xdr.Uint32) {
		if flags == 0 && w.sometimes() { // which redeems pool shares
			emitUnproven(movement(a, poolValue(pool), balanceValue(balance), amount), assetEvent(b, simnet.I128(1), "burn", poolValue(pool)))
		}
		emit(assetEvent(own, simnet.Bool(flags == 1), "set_authorized", accountValue(to)))
	}

	switch kind {
	case xdr.OperationTypeCreateAccount:
		created := w.id()
		body, result = xdr.CreateAccountOp{Destination: created, StartingBalance: amount}, xdr.CreateAccountResult{}
		emit(payment(lumens, from, created.ToMuxedAccount(), amount, memo))
	case xdr.OperationTypePayment:
		body, result = xdr.PaymentOp{Destination: to, Asset: asset, Amount: amount}, xdr.PaymentResult{}
		emit(payment(asset, from, to, amount, memo))
	case xdr.OperationTypeAccountMerge:
		body, result = to, xdr.AccountMergeResult{SourceAccountBalance: &amount}
		emit(payment(lumens, from, to, amount, memo))
	case xdr.OperationTypePathPaymentStrictReceive:
		body = xdr.PathPaymentStrictReceiveOp{SendAsset: w.asset(), Destination: to, DestAsset: asset, DestAmount: amount}
		result = xdr.PathPaymentStrictReceiveResult{Success: &xdr.PathPaymentStrictReceiveResultSuccess{Offers: atoms, Last: last}}
		emit(append(traded, payment(asset, from, to, amount, memo))...)
	case xdr.OperationTypePathPaymentStrictSend:
		body = xdr.PathPaymentStrictSendOp{SendAsset: w.asset(), Destination: to, DestAsset: asset}
		result = xdr.PathPaymentStrictSendResult{Success: &xdr.PathPaymentStrictSendResultSuccess{Offers: atoms, Last: last}}
		emit(append(traded, payment(asset, from, to, amount, memo))...)
	case xdr.OperationTypeManageSellOffer:
		body, result, op.events = xdr.ManageSellOfferOp{}, xdr.ManageSellOfferResult{Success: offers}, traded
	case xdr.OperationTypeCreatePassiveSellOffer:
		body, result, op.events = xdr.CreatePassiveSellOfferOp{}, xdr.ManageSellOfferResult{Success: offers}, traded
	case xdr.OperationTypeManageBuyOffer:
		body, result, op.events = xdr.ManageBuyOfferOp{}, xdr.ManageBuyOfferResult{Success: offers}, traded
	case xdr.OperationTypeInflation:
		result = xdr.InflationResult{Payouts: &[]xdr.InflationPayout{{Destination: to.ToAccountId(), Amount: amount}}}
		emit(assetEvent(lumens, simnet.I128(int64(amount)), "mint", accountValue(to)))
	case xdr.OperationTypeClawback:
		body, result = xdr.ClawbackOp{Asset: own, From: to, Amount: amount}, xdr.ClawbackResult{}
		emit(assetEvent(own, simnet.I128(int64(amount)), "clawback", accountValue(to)))

	case xdr.OperationTypeAllowTrust:
		allow := xdr.AllowTrustOp{Trustor: to.ToAccountId(), Asset: must(own.ToAssetCode(own.GetCode())), Authorize: xdr.Uint32(w.IntN(3))}
		body, result = allow, xdr.AllowTrustResult{}
		authorize(allow.Authorize)
	case xdr.OperationTypeSetTrustLineFlags:
		flags := xdr.SetTrustLineFlagsOp{Trustor: to.ToAccountId(), Asset: own, ClearFlags: xdr.Uint32(xdr.TrustLineFlagsTrustlineClawbackEnabledFlag)}
		if w.sometimes() {
			emitUnproven(assetEvent(own, simnet.Bool(w.sometimes()), "set_authorized", accountValue(to)))
		} else {
			flags.SetFlags = xdr.Uint32(w.IntN(3))
			flags.ClearFlags = 3 &^ flags.SetFlags
			authorize(flags.SetFlags)
		}
		body, result = flags, xdr.SetTrustLineFlagsResult{}

	case xdr.OperationTypeCreateClaimableBalance:
		body, result = xdr.CreateClaimableBalanceOp{Asset: asset, Amount: amount}, xdr.CreateClaimableBalanceResult{BalanceId: &balance}
		emit(movement(asset, from, balanceValue(balance), amount))
	case xdr.OperationTypeClaimClaimableBalance:
		body, result = xdr.ClaimClaimableBalanceOp{BalanceId: balance}, xdr.ClaimClaimableBalanceResult{}
		emitUnproven(payment(asset, balanceValue(balance), source, amount, memo))
	case xdr.OperationTypeClawbackClaimableBalance:
		body, result = xdr.ClawbackClaimableBalanceOp{BalanceId: balance}, xdr.ClawbackClaimableBalanceResult{}
		emitUnproven(assetEvent(own, simnet.I128(int64(amount)), "clawback", balanceValue(balance)))
	case xdr.OperationTypeLiquidityPoolDeposit:
		body, result = xdr.LiquidityPoolDepositOp{LiquidityPoolId: pool}, xdr.LiquidityPoolDepositResult{}
		emitUnproven(movement(a, from, poolValue(pool), amount), movement(b, from, poolValue(pool), w.amount()))
	case xdr.OperationTypeLiquidityPoolWithdraw:
		body, result = xdr.LiquidityPoolWithdrawOp{LiquidityPoolId: pool}, xdr.LiquidityPoolWithdrawResult{}
		emitUnproven(payment(a, poolValue(pool), source, amount, memo), payment(b, poolValue(pool), source, w.amount(), memo))

	case xdr.OperationTypeInvokeHostFunction:
		for range w.IntN(4) {
			emit(w.contractEvent())
		}
		return call(op.events...)

	case xdr.OperationTypeSetOptions:
		body, result = xdr.SetOptionsOp{}, xdr.SetOptionsResult{}
	case xdr.OperationTypeChangeTrust:
		body, result = xdr.ChangeTrustOp{Line: own.ToChangeTrustAsset()}, xdr.ChangeTrustResult{}
	case xdr.OperationTypeManageData:
		body, result = xdr.ManageDataOp{DataName: "name"}, xdr.ManageDataResult{}
	case xdr.OperationTypeBumpSequence:
		body, result = xdr.BumpSequenceOp{}, xdr.BumpSequenceResult{}
	case xdr.OperationTypeBeginSponsoringFutureReserves:
		body, result = xdr.BeginSponsoringFutureReservesOp{SponsoredId: w.id()}, xdr.BeginSponsoringFutureReservesResult{}
	case xdr.OperationTypeEndSponsoringFutureReserves:
		result = xdr.EndSponsoringFutureReservesResult{}
	case xdr.OperationTypeRevokeSponsorship:
		body, result = xdr.RevokeSponsorshipOp{LedgerKey: new(accountKey(w.id()))}, xdr.RevokeSponsorshipResult{}
	case xdr.OperationTypeExtendFootprintTtl:
		body, result = xdr.ExtendFootprintTtlOp{}, xdr.ExtendFootprintTtlResult{}
	case xdr.OperationTypeRestoreFootprint:
		body, result = xdr.RestoreFootprintOp{}, xdr.RestoreFootprintResult{}
	default:
		panic(fmt.Sprint("no rule is tested for ", kind))
	}
	op.body = must(xdr.NewOperationBody(kind, body))
	if kind == xdr.OperationTypeCreatePassiveSellOffer && w.sometimes() {
		kind = xdr.OperationTypeManageSellOffer
	}
	op.result = must(xdr.NewOperationResultTr(kind, result))
	return op
}

// call is one that returned nothing, and whose result commits to the events.
func call(events ...xdr.ContractEvent) operation {
	invoked := xdr.InvokeContractArgs{ContractAddress: *simnet.Address(simnet.Contract("token")).Address, FunctionName: "pay", Args: []xdr.ScVal{simnet.U32(7)}}
	success := hashOf(xdr.InvokeHostFunctionSuccessPreImage{ReturnValue: simnet.Void(), Events: events})
	const kind = xdr.OperationTypeInvokeHostFunction
	return operation{
		body:   must(xdr.NewOperationBody(kind, xdr.InvokeHostFunctionOp{HostFunction: xdr.HostFunction{InvokeContract: &invoked}})),
		result: must(xdr.NewOperationResultTr(kind, xdr.InvokeHostFunctionResult{Success: &success})),
		events: events,
	}
}

func accountKey(id xdr.AccountId) xdr.LedgerKey {
	return xdr.LedgerKey{Account: &xdr.LedgerKeyAccount{AccountId: id}}
}
