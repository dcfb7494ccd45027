package chat

import (
	"encoding/json"
	"math/big"
	"strings"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

// assetOf names the Stellar asset whose contract emitted an event. Any contract can
// end its topics with an asset's name, but only one has the id that the name hashes to.
func assetOf(contract string, topics []json.RawMessage, passphrase string) (name string, found bool) {
	var last struct{ String string }
	if len(topics) > 0 {
		_ = json.Unmarshal(topics[len(topics)-1], &last) // a topic of another type names none
	}
	asset, name := xdr.MustNewNativeAsset(), "XLM"
	if code, issuer, isCredit := strings.Cut(last.String, ":"); isCredit {
		credit, err := xdr.NewCreditAsset(code, issuer)
		if err != nil {
			return "", false
		}
		asset, name = credit, code+" "+issuer[:4]+"…"+issuer[len(issuer)-4:]
	}
	id, err := asset.ContractID(passphrase)
	return name, err == nil && contract == strkey.MustEncode(strkey.VersionByteContract, id[:])
}

// wholeUnits converts from stroops. Every Stellar asset has seven decimals.
func wholeUnits(stroops string) (string, bool) {
	amount, ok := scval.ParseInteger(stroops)
	if !ok {
		return "", false
	}
	text := new(big.Rat).SetFrac(amount, big.NewInt(1e7)).FloatString(7)
	return strings.TrimSuffix(strings.TrimRight(text, "0"), "."), true
}
