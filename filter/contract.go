package filter

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/internal/soroban/scval"
)

const (
	contractIDSize = 32
	nativeAsset    = "native"
)

// parseContractID never quotes the text, which could be a secret key pasted by
// mistake.
func parseContractID(text string) ([]byte, error) {
	if id, err := hex.DecodeString(text); err == nil && len(id) == contractIDSize {
		return id, nil
	}
	upper := strings.ToUpper(text)
	id, err := strkey.Decode(strkey.VersionByteContract, upper)
	switch {
	case err == nil:
		return id, nil
	case isAssetName(text) || upper == "XLM":
		return nil, errors.New("it is not a contract id; an asset goes in contracts, as native or CODE:ISSUER")
	case !scval.LooksLikeAddress(upper):
		return nil, errors.New("it is not a contract id, which is C… (56 characters) or 64 hex digits")
	case upper[0] == 'C':
		return nil, errors.New("its checksum is wrong, which is likely a typo")
	default:
		return nil, fmt.Errorf("it is a %c… address, not a contract id (C…)", upper[0])
	}
}

func isAssetName(text string) bool {
	return strings.EqualFold(text, nativeAsset) || strings.Contains(text, ":")
}

var assetCode = regexp.MustCompile(`^[A-Za-z0-9]{1,12}$`)

// parseAsset returns the id of an asset's contract, and its canonical name.
// The case of a code matters: yXLM and YXLM are two assets.
func parseAsset(text, passphrase string) (id []byte, name string, err error) {
	asset, name := xdr.MustNewNativeAsset(), nativeAsset
	if code, issuer, isCredit := strings.Cut(text, ":"); isCredit {
		code, issuer = strings.TrimSpace(code), strings.ToUpper(strings.TrimSpace(issuer))
		if asset, err = creditAsset(code, issuer); err != nil {
			return nil, "", err
		}
		name = code + ":" + issuer
	}
	if passphrase == "" {
		return nil, "", errors.New("an asset's contract depends on the network, which is not known yet; give its contract id")
	}
	contract, err := asset.ContractID(passphrase)
	return contract[:], name, err
}

func creditAsset(code, issuer string) (xdr.Asset, error) {
	if !assetCode.MatchString(code) {
		return xdr.Asset{}, errors.New("an asset code is 1 to 12 letters and digits")
	}
	if _, err := scval.Address(issuer); err != nil {
		return xdr.Asset{}, fmt.Errorf("the issuer: %w", err)
	}
	if issuer[0] != 'G' {
		return xdr.Asset{}, errors.New("the issuer must be a G… account")
	}
	return xdr.NewCreditAsset(code, issuer)
}

func (f *Filter) contractText(id []byte) string {
	if name, isAsset := f.assetNames[string(id)]; isAsset {
		return name
	}
	return strkey.MustEncode(strkey.VersionByteContract, id)
}
