package contractspec

import (
	"slices"
	"strings"

	"github.com/stellar/go-stellar-sdk/network"
	"github.com/stellar/go-stellar-sdk/xdr"
)

const (
	assetField   = "asset"
	muxedIDField = "to_muxed_id"
	feeEvent     = "fee"
)

// tokenShape is an event of SEP-41 or of an asset contract (CAP-67).
type tokenShape struct {
	name      string   // the first topic
	addresses []string // the names of the topics that follow
	data      []field
	muxed     bool   // whether the data may carry to_muxed_id too
	doc       string // empty for a shape that asset contracts no longer emit
}

var (
	addressType = xdr.ScSpecTypeDef{Type: xdr.ScSpecTypeScSpecTypeAddress}
	anyType     = xdr.ScSpecTypeDef{Type: xdr.ScSpecTypeScSpecTypeVal}

	amount    = field{name: "amount", kind: xdr.ScSpecTypeDef{Type: xdr.ScSpecTypeScSpecTypeI128}}
	liveUntil = field{name: "live_until_ledger", kind: xdr.ScSpecTypeDef{Type: xdr.ScSpecTypeScSpecTypeU32}}
	authorize = field{name: "authorize", kind: xdr.ScSpecTypeDef{Type: xdr.ScSpecTypeScSpecTypeBool}}
	newAdmin  = field{name: "new_admin", kind: addressType}
)

var tokenShapes = []tokenShape{
	{name: "transfer", addresses: []string{"from", "to"}, data: []field{amount}, muxed: true, doc: "An amount changed hands."},
	{name: "mint", addresses: []string{"to"}, data: []field{amount}, muxed: true, doc: "An amount was issued."},
	{name: "burn", addresses: []string{"from"}, data: []field{amount}, doc: "A holder destroyed an amount."},
	{name: "clawback", addresses: []string{"from"}, data: []field{amount}, doc: "The admin took back an amount."},
	{name: "approve", addresses: []string{"from", "spender"}, data: []field{amount, liveUntil}, doc: "A holder set an allowance."},
	{name: "set_authorized", addresses: []string{"id"}, data: []field{authorize}, doc: "A holder was allowed or forbidden to use the asset."},
	{name: "set_admin", addresses: []string{"admin"}, data: []field{newAdmin}, doc: "The asset got a new admin."},
	{name: feeEvent, addresses: []string{"from"}, data: []field{amount}, doc: "A transaction fee, or a refund if negative. Only the native asset emits it."},

	// Before protocol 23, these named the admin.
	{name: "mint", addresses: []string{"admin", "to"}, data: []field{amount}, muxed: true},
	{name: "clawback", addresses: []string{"admin", "from"}, data: []field{amount}},
	{name: "set_authorized", addresses: []string{"admin", "id"}, data: []field{authorize}},
}

// decodeToken renders an event by the token shape that it fits. Any contract can
// put an asset's name in a topic, so only an asset contract's is reported.
func decodeToken(body eventBody, fromAssetContract bool) ([]byte, bool) {
	topics, asset, hasAsset := cutAsset(body.topics)
	for _, shape := range tokenShapes {
		fields, ok := shape.bind(topics, body.data)
		if !ok {
			continue
		}
		if hasAsset && fromAssetContract {
			fields = append(fields, field{assetField, anyType, asset})
		}
		if w := (writer{}); w.event(shape.name, fields) {
			return w.out, true
		}
	}
	return nil, false
}

// cutAsset splits off the last topic, if it is a string as an asset's name is.
func cutAsset(topics []value) (rest []value, asset value, found bool) {
	if last := len(topics) - 1; last > 0 && topics[last].kind == xdr.ScValTypeScvString {
		return topics[:last], topics[last], true
	}
	return topics, value{}, false
}

func (s tokenShape) bind(topics []value, data value) ([]field, bool) {
	if len(topics) != 1+len(s.addresses) || !hasPrefix(topics, []xdr.ScSymbol{xdr.ScSymbol(s.name)}) {
		return nil, false
	}
	var fields []field
	for i, name := range s.addresses {
		fields = append(fields, field{name, addressType, topics[1+i]})
	}
	members, isMap := data.members()
	for i, f := range s.data {
		switch {
		case isMap: // SEP-41 allows more keys than it names.
			f.value = takeMember(members, f.name)
		case len(s.data) == 1:
			f.value = data
		case len(s.data) == len(data.items):
			f.value = data.items[i]
		default:
			return nil, false
		}
		fields = append(fields, f)
	}
	if id := takeMember(members, muxedIDField); s.muxed && id.kind != xdr.ScValTypeScvVoid {
		fields = append(fields, field{muxedIDField, anyType, id})
	}
	return fields, true
}

func (s tokenShape) fieldNames() []string {
	names := slices.Clone(s.addresses)
	for _, f := range s.data {
		names = append(names, f.name)
	}
	if s.muxed {
		names = append(names, muxedIDField)
	}
	if s.name != feeEvent {
		names = append(names, assetField)
	}
	return names
}

var publicNetworks = []string{network.PublicNetworkPassphrase, network.TestNetworkPassphrase, network.FutureNetworkPassphrase}

// isPublicAsset reports whether id belongs, on a public network, to the asset that
// an event names (or to the native asset, for a fee). The id is a hash of network
// and asset, so no other contract can have it.
func isPublicAsset(id contractID, body eventBody) bool {
	asset := xdr.Asset{Type: xdr.AssetTypeAssetTypeNative}
	if _, topic, found := cutAsset(body.topics); found {
		if code, issuer, isCredit := strings.Cut(string(topic.opaque()), ":"); isCredit {
			var err error
			if asset, err = xdr.NewCreditAsset(code, issuer); err != nil {
				return false
			}
		}
	} else if !hasPrefix(body.topics, []xdr.ScSymbol{feeEvent}) {
		return false
	}
	return slices.ContainsFunc(publicNetworks, func(passphrase string) bool {
		derived, err := asset.ContractID(passphrase)
		return err == nil && derived == id
	})
}
