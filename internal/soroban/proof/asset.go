package proof

import (
	"bytes"
	"crypto/sha256"
	"slices"
	"sync"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
)

// asset is a classic asset as its events show it.
type asset struct {
	xdr      []byte
	issuer   []byte // its key, or nil for lumens
	contract [32]byte
	topic    []byte // the string "native" or "CODE:ISSUER" (SEP-11)
}

var nativeAsset = appendWords(nil, xdr.AssetTypeAssetTypeNative)

// maxKnownAssets bounds what is kept between ledgers. One of mainnet's has a few hundred.
const maxKnownAssets = 4096

// assets are those of one network, by their XDR. Naming and hashing one costs as much as checking several events.
type assets struct {
	networkID [32]byte
	known     map[string]*asset
}

var recentAssets = sync.Pool{New: func() any { return new(assets) }}

// borrowAssets returns those of an earlier ledger if it can. The caller puts them back in recentAssets.
func borrowAssets(networkID [32]byte) *assets {
	s := recentAssets.Get().(*assets)
	if s.networkID != networkID || len(s.known) > maxKnownAssets {
		*s = assets{networkID, map[string]*asset{}}
	}
	return s
}

func (s *assets) native() *asset { return s.asset(nativeAsset) }

func (s *assets) asset(view xdr.AssetView) *asset {
	raw := view.MustRaw()
	if known := s.known[string(raw)]; known != nil {
		return known
	}
	raw = slices.Clone(raw)
	a, name := &asset{xdr: raw}, []byte("native")
	if view.MustType() != xdr.AssetTypeAssetTypeNative {
		const accountIDSize = 36
		code, _, _ := bytes.Cut(raw[4:len(raw)-accountIDSize], []byte{0})
		a.issuer = raw[len(raw)-32:]
		name = slices.Concat(code, []byte(":"), []byte(strkey.MustEncode(strkey.VersionByteAccountID, a.issuer)))
	}
	a.topic = appendText(nil, xdr.ScValTypeScvString, name)

	preimage := append(appendWords(make([]byte, 0, 96), xdr.EnvelopeTypeEnvelopeTypeContractId), s.networkID[:]...)
	preimage = appendWords(preimage, xdr.ContractIdPreimageTypeContractIdPreimageFromAsset)
	a.contract = sha256.Sum256(append(preimage, raw...))
	s.known[string(raw)] = a
	return a
}

// issuedAsset is the asset of an XDR AssetCode and an issuer's key.
func (s *assets) issuedAsset(code, issuer []byte) *asset {
	return s.asset(slices.Concat(code, appendWords(nil, xdr.PublicKeyTypePublicKeyTypeEd25519), issuer))
}

// assetEvent is an event of a Stellar asset's contract, whose last topic names the asset.
type assetEvent struct {
	indexer.Event
	asset *asset
}

func (e assetEvent) is(name []byte) bool { return bytes.Equal(e.Topics[0], name) }

func (s *assets) parseAssetEvent(raw []byte) (assetEvent, bool) {
	event, err := indexer.ParseEvent(raw)
	if err != nil || len(event.Topics) < 3 {
		return assetEvent{}, false
	}
	last := event.Topics[len(event.Topics)-1]
	a := s.assetNamed(last)
	ok := a != nil && bytes.Equal(last, a.topic) && bytes.HasPrefix(raw, a.appendHead(nil, len(event.Topics)))
	return assetEvent{event, a}, ok
}

func (s *assets) assetNamed(topic xdr.ScValView) *asset {
	if topic.MustType() != xdr.ScValTypeScvString {
		return nil
	}
	code, address, issued := bytes.Cut(topic.MustStr().MustValue(), []byte(":"))
	if !issued {
		return s.native()
	}
	issuer, err := strkey.Decode(strkey.VersionByteAccountID, string(address))
	kind, size := xdr.AssetTypeAssetTypeCreditAlphanum4, 4
	if len(code) > size {
		kind, size = xdr.AssetTypeAssetTypeCreditAlphanum12, 12
	}
	if err != nil || len(code) > size || len(issuer) != 32 {
		return nil
	}
	return s.issuedAsset(slices.Concat(appendWords(nil, kind), code, make([]byte, size-len(code))), issuer)
}
