package proof_test

import (
	"fmt"
	"math/rand/v2"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// world makes up transactions from a seed. It has few accounts, so that an issuer is often a party.
type world struct {
	*rand.Rand
	protocol uint32
}

func newWorld(seed uint64, protocol uint32) world {
	return world{rand.New(rand.NewPCG(seed, 1)), protocol}
}

func pick[T any](w world, choices ...T) T { return choices[w.IntN(len(choices))] }

func (w world) sometimes() bool   { return w.IntN(3) == 0 }
func (w world) amount() xdr.Int64 { return xdr.Int64(1 + w.Int64()>>(1+w.IntN(62))) }
func (w world) hash() xdr.Hash    { return hashOf(simnet.U64(w.Uint64())) }

func (w world) id() xdr.AccountId { return xdr.MustAddress(simnet.Account(fmt.Sprint(w.IntN(3)))) }

func (w world) account() xdr.MuxedAccount {
	id := w.id()
	if w.sometimes() {
		return must(xdr.MuxedAccountFromAccountId(id.Address(), w.Uint64()))
	}
	return id.ToMuxedAccount()
}

func (w world) issuedBy(issuer xdr.AccountId) xdr.Asset {
	return xdr.MustNewCreditAsset(pick(w, "A", "USDC", "EURO5", "TWELVELETTER"), issuer.Address())
}

func (w world) asset() xdr.Asset { return pick(w, lumens, w.issuedBy(w.id()), w.issuedBy(w.id())) }

func (w world) balance() xdr.ClaimableBalanceId { return xdr.ClaimableBalanceId{V0: new(w.hash())} }

func (w world) pool() (id xdr.PoolId, a, b xdr.Asset) {
	a, b = pick(w, lumens, xdr.MustNewCreditAsset("0", w.id().Address())), w.issuedBy(w.id())
	return must(xdr.NewPoolId(a, b, xdr.LiquidityPoolFeeV18)), a, b
}

func (w world) memo() xdr.Memo {
	text := xdr.MemoText(pick(w, "", "inv-7", "\xff\x00 is not text"))
	return pick(w, xdr.Memo{}, xdr.Memo{}, text, xdr.MemoID(w.Uint64()), xdr.MemoHash(w.hash()), xdr.MemoRetHash(w.hash()))
}

func (w world) contractEvent() xdr.ContractEvent {
	event := simnet.Transfer(simnet.Contract("token"), w.id().Address(), w.id().Address(), int64(w.amount()))
	if w.sometimes() {
		event.Type = xdr.ContractEventTypeSystem
	}
	return event
}

// trades returns the offers that a taker crossed, and their events.
func (w world) trades(taker xdr.ScVal) (atoms []xdr.ClaimAtom, events []xdr.ContractEvent) {
	for range w.IntN(4) {
		seller, pool := w.id(), xdr.PoolId(w.hash())
		sold, bought, given, taken := w.asset(), w.asset(), w.amount(), w.amount()
		atom := xdr.ClaimAtom{
			Type:          xdr.ClaimAtomType(w.IntN(3)), // only its arm is encoded
			V0:            &xdr.ClaimOfferAtomV0{SellerEd25519: *seller.Ed25519, AssetSold: sold, AmountSold: given, AssetBought: bought, AmountBought: taken},
			OrderBook:     &xdr.ClaimOfferAtom{SellerId: seller, AssetSold: sold, AmountSold: given, AssetBought: bought, AmountBought: taken},
			LiquidityPool: &xdr.ClaimLiquidityAtom{LiquidityPoolId: pool, AssetSold: sold, AmountSold: given, AssetBought: bought, AmountBought: taken},
		}
		maker := simnet.Address(seller.Address())
		if atom.Type == xdr.ClaimAtomTypeClaimAtomTypeLiquidityPool {
			maker = poolValue(pool)
		}
		atoms, events = append(atoms, atom), append(events, movement(bought, taker, maker, taken), movement(sold, maker, taker, given))
	}
	return atoms, events
}
