package typed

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

// No error here quotes the text, which could be a secret key pasted by mistake.

// Native names the lumen wherever an asset is asked for.
const Native = "native"

var (
	shortened = regexp.MustCompile(`^[GMC][A-Z2-7]{2,}(?:…|\.\.\.)[A-Z2-7]*$`)
	assetCode = regexp.MustCompile(`^[A-Za-z0-9]{1,12}$`)
	// Explorers write CODE-ISSUER, some with the kind of code after it.
	issuedAsset = regexp.MustCompile(`^([^-:\s]*)\s*[-:\s]\s*(\S*?)(?:-[12])?$`)
)

// Address reads an address in either letter case, and returns it as Stellar writes it.
func Address(text string) (string, error) {
	address := strings.ToUpper(bare(text))
	_, err := scval.Address(address)
	switch {
	case err == nil:
		return address, nil
	case address == "":
		return "", errEmpty
	case strkey.IsValidEd25519SecretSeed(address):
		return "", errors.New("it is a secret key, which must stay secret; give the account's G… address")
	case shortened.MatchString(address):
		return "", errors.New("it is shortened, as tables show addresses; give all of it, as --json prints it")
	case strings.Contains(address, "*"):
		return "", errors.New("it is a federation name; give the G… or M… address that it stands for")
	case resemblesAddress(address) && !scval.LooksLikeAddress(address):
		return "", fmt.Errorf("it is not a Stellar address, which is 56 of the characters A to Z and 2 to 7 (69 for M…); this has %d characters", len([]rune(address)))
	}
	return "", err
}

var addressLike = regexp.MustCompile(`(?i)^[GMCS][\pL\d]{39,}$`)

// resemblesAddress reports whether text was meant for an address, however it was then damaged.
func resemblesAddress(text string) bool {
	return addressLike.MatchString(text) || shortened.MatchString(text)
}

// ContractID reads C… or 64 hex digits, and returns C….
func ContractID(text string) (string, error) {
	text = bare(text)
	if id, err := hex.DecodeString(strings.TrimPrefix(text, "0x")); err == nil && len(id) == 32 {
		return strkey.MustEncode(strkey.VersionByteContract, id), nil
	}
	address, err := Address(text)
	switch upper := strings.ToUpper(text); {
	case err == nil && address[0] == 'C':
		return address, nil
	case err == nil:
		return "", fmt.Errorf("it is a %c… address, not a contract id (C…)", address[0])
	case scval.LooksLikeAddress(upper) || shortened.MatchString(upper):
		return "", err
	case IsAsset(text):
		return "", errors.New("it is not a contract id; an asset goes in contracts, as native or CODE:ISSUER")
	}
	return "", errors.New("it is not a contract id, which is C… (56 characters) or 64 hex digits")
}

// IsAsset reports whether text sets out to name an asset, and not a contract.
func IsAsset(text string) bool {
	text = bare(text)
	end := strings.IndexAny(text, "- ")
	return isNative(text) || strings.Contains(text, ":") || end > 0 && assetCode.MatchString(text[:end])
}

func isNative(text string) bool {
	return strings.EqualFold(text, Native) || strings.EqualFold(text, "XLM") || strings.EqualFold(text, "XLM:native")
}

// Contract reads a contract id or an asset, and returns C…, native or CODE:ISSUER.
// The case of a code is kept: yXLM and YXLM are two assets.
func Contract(text string) (string, error) {
	text = bare(text)
	switch {
	case isNative(text):
		return Native, nil
	case assetCode.MatchString(text):
		return "", fmt.Errorf("it is not a contract id (C…), and anyone can issue an asset called %s; give its issuer too, as %[1]s:G…", text)
	case !IsAsset(text):
		return ContractID(text)
	}
	parts := issuedAsset.FindStringSubmatch(text)
	if parts == nil || !assetCode.MatchString(parts[1]) {
		return "", errors.New("an asset code is 1 to 12 letters and digits, and its issuer follows, as CODE:ISSUER")
	}
	issuer, err := Address(parts[2])
	if err != nil {
		return "", fmt.Errorf("the issuer: %w", err)
	}
	if issuer[0] != 'G' {
		return "", errors.New("the issuer must be a G… account")
	}
	return parts[1] + ":" + issuer, nil
}

// ContractOn reads a Contract, and returns the id that it has on the network of a passphrase.
func ContractOn(text, passphrase string) (string, error) {
	name, err := Contract(text)
	if err != nil || !IsAsset(name) {
		return name, err
	}
	if passphrase == "" {
		return "", errors.New("an asset's contract depends on the network, which is not known yet; give its contract id")
	}
	asset := xdr.MustNewNativeAsset()
	if code, issuer, issued := strings.Cut(name, ":"); issued {
		if asset, err = xdr.NewCreditAsset(code, issuer); err != nil {
			return "", err
		}
	}
	id, err := asset.ContractID(passphrase)
	return strkey.MustEncode(strkey.VersionByteContract, id[:]), err
}
