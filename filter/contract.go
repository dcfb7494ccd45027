package filter

import (
	"github.com/stellar/go-stellar-sdk/strkey"

	"github.com/sorohook/sorohook/internal/typed"
)

func parseContractID(text string) ([]byte, error) {
	id, err := typed.ContractID(text)
	if err != nil {
		return nil, err
	}
	return strkey.Decode(strkey.VersionByteContract, id)
}

// contractOrAsset remembers an asset's name, so that the filter reads back as it was meant.
func (c *compiler) contractOrAsset(text string) ([]byte, error) {
	name, err := typed.Contract(text)
	if err != nil {
		return nil, err
	}
	contract, err := typed.ContractOn(name, c.passphrase)
	if err != nil {
		return nil, err
	}
	id := strkey.MustDecode(strkey.VersionByteContract, contract)
	if name != contract {
		if c.assetNames == nil {
			c.assetNames = map[string]string{}
		}
		c.assetNames[string(id)] = name
	}
	return id, nil
}

func (f *Filter) contractText(id []byte) string {
	if name, isAsset := f.assetNames[string(id)]; isAsset {
		return name
	}
	return strkey.MustEncode(strkey.VersionByteContract, id)
}
