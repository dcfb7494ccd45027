package scval

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"
)

var errNotAnAddress = errors.New("it is not a Stellar address")

// Address encodes a G…, C…, M…, B… or L… address as a value.
func Address(text string) ([]byte, error) {
	return appendAddress(appendWord(nil, xdr.ScValTypeScvAddress), text)
}

// AsAddress returns the text of an address.
func AsAddress(value []byte) (string, bool) {
	if Type(value) != xdr.ScValTypeScvAddress {
		return "", false
	}
	r := reader{rest: value[4:]}
	text := r.address()
	return text, r.err == nil
}

// LooksLikeAddress reports whether text has the length, alphabet and first
// letter of an address, whether or not its checksum holds.
func LooksLikeAddress(text string) bool {
	const base32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567"
	return slices.Contains([]int{56, 58, 69}, len(text)) &&
		strings.ContainsAny(text[:1], "GCMBL") && strings.Trim(text, base32) == ""
}

// appendAddress appends an XDR SCAddress. Its errors never quote the text,
// which could be a secret key pasted by mistake.
func appendAddress(dst []byte, text string) ([]byte, error) {
	// DecodeAny passes over line breaks, and panics if too little is left.
	const shortest = 56
	if len(text)-strings.Count(text, "\r")-strings.Count(text, "\n") < shortest {
		return nil, errNotAnAddress
	}
	version, payload, err := strkey.DecodeAny(text)
	switch {
	case err != nil && LooksLikeAddress(text):
		return nil, errors.New("its checksum is wrong, which is likely a typo")
	case err != nil:
		return nil, errNotAnAddress
	}
	switch version {
	case strkey.VersionByteAccountID:
		dst = appendWord(appendWord(dst, xdr.ScAddressTypeScAddressTypeAccount), xdr.PublicKeyTypePublicKeyTypeEd25519)
		return append(dst, payload...), nil
	case strkey.VersionByteContract:
		return append(appendWord(dst, xdr.ScAddressTypeScAddressTypeContract), payload...), nil
	case strkey.VersionByteMuxedAccount:
		dst = appendWord(dst, xdr.ScAddressTypeScAddressTypeMuxedAccount)
		return slices.Concat(dst, payload[32:], payload[:32]), nil
	case strkey.VersionByteClaimableBalance:
		if payload[0] != 0 {
			return nil, errors.New("it is an unknown kind of claimable balance")
		}
		dst = appendWord(appendWord(dst, xdr.ScAddressTypeScAddressTypeClaimableBalance), 0)
		return append(dst, payload[1:]...), nil
	case strkey.VersionByteLiquidityPool:
		return append(appendWord(dst, xdr.ScAddressTypeScAddressTypeLiquidityPool), payload...), nil
	default:
		return nil, errors.New("it is a key of another kind, not a G…, C…, M…, B… or L… address")
	}
}

func (r *reader) address() string {
	switch kind := xdr.ScAddressType(r.word()); kind {
	case xdr.ScAddressTypeScAddressTypeAccount:
		return strkey.MustEncode(strkey.VersionByteAccountID, r.take(36)[4:])
	case xdr.ScAddressTypeScAddressTypeContract:
		return strkey.MustEncode(strkey.VersionByteContract, r.take(32))
	case xdr.ScAddressTypeScAddressTypeMuxedAccount:
		// XDR puts the id before the key, and a strkey the key before the id.
		id, key := r.take(8), r.take(32)
		return strkey.MustEncode(strkey.VersionByteMuxedAccount, slices.Concat(key, id))
	case xdr.ScAddressTypeScAddressTypeClaimableBalance:
		// A strkey keeps one byte of the four that give the balance's type.
		return strkey.MustEncode(strkey.VersionByteClaimableBalance, r.take(36)[3:])
	case xdr.ScAddressTypeScAddressTypeLiquidityPool:
		return strkey.MustEncode(strkey.VersionByteLiquidityPool, r.take(32))
	default:
		r.fail(fmt.Errorf("unknown address type %d", kind))
		return ""
	}
}
