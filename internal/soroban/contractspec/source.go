package contractspec

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// Source reads the present state of a network.
type Source interface {
	// LedgerEntries takes base64 LedgerKeys, and maps those that exist to their base64
	// LedgerEntryData, with the ledger that it read them at: asOf or later, if
	// it can. With errors.ErrUnsupported it says that it never will.
	LedgerEntries(ctx context.Context, keys []string, asOf uint32) (entries map[string]string, latest uint32, err error)
}

// History reports whether a contract announced an upgrade in the ledgers from..to.
type History func(ctx context.Context, contract [32]byte, from, to uint32) (upgraded bool, err error)

// reader reads contracts as they are at a ledger or later.
type reader struct {
	source *batcher
	asOf   uint32
}

// maxEntrySize is eight times the largest wasm that mainnet accepts.
const maxEntrySize = 1 << 20

var errNoEntry = errors.New("the network has no such entry")

type executableKind int

const (
	unknownExecutable executableKind = iota
	noExecutable                     // the contract is not deployed
	assetExecutable
	wasmExecutable
)

// executable is what a contract ran at one ledger.
type executable struct {
	kind     executableKind
	hash     xdr.Hash // of the wasm
	borrowed bool     // the hash is another contract's to change, which this one would not announce
	seenAt   uint32
}

func (r reader) readExecutable(ctx context.Context, id contractID) (executable, error) {
	address := xdr.ScAddress{Type: xdr.ScAddressTypeScAddressTypeContract, ContractId: &id}
	entry, latest, err := r.readEntry(ctx, dataKey(address, xdr.ScVal{Type: xdr.ScValTypeScvLedgerKeyContractInstance}))
	if errors.Is(err, errNoEntry) {
		return executable{kind: noExecutable, seenAt: latest}, nil
	} else if err != nil {
		return executable{}, fmt.Errorf("read instance: %w", err)
	}
	// A view leaves the instance's storage, which may be large, undecoded.
	raw, err := xdr.Try(func() []byte { return entry.MustContractData().MustVal().MustInstance().MustExecutable().MustRaw() })
	var stated xdr.ContractExecutable
	if err == nil {
		err = xdr.SafeUnmarshal(raw, &stated)
	}
	switch {
	case err != nil:
		return executable{}, fmt.Errorf("parse instance: %w", err)
	case stated.WasmHash != nil:
		return executable{kind: wasmExecutable, hash: *stated.WasmHash, seenAt: latest}, nil
	case stated.ExternalRef != nil:
		hash, err := r.readReference(ctx, *stated.ExternalRef)
		if err != nil {
			return executable{}, fmt.Errorf("follow external reference: %w", err)
		}
		return executable{kind: wasmExecutable, hash: hash, borrowed: true, seenAt: latest}, nil
	case stated.Type == xdr.ContractExecutableTypeContractExecutableStellarAsset:
		return executable{kind: assetExecutable, seenAt: latest}, nil
	default:
		return executable{}, fmt.Errorf("unknown executable %s", stated.Type)
	}
}

// readReference finds the wasm hash that another contract keeps under a tag (CAP-85).
func (r reader) readReference(ctx context.Context, ref xdr.ContractExecutableExternalRef) (xdr.Hash, error) {
	tag := xdr.ScVal{Type: xdr.ScValTypeScvExecutableTag, ExecutableTag: &ref.Tag}
	entry, _, err := r.readEntry(ctx, dataKey(ref.ExecutableOwner, tag))
	if err != nil {
		return xdr.Hash{}, err
	}
	hash, err := xdr.Try(func() []byte { return entry.MustContractData().MustVal().MustBytes().MustValue() })
	if err != nil || len(hash) != len(xdr.Hash{}) {
		return xdr.Hash{}, errors.New("its entry holds no wasm hash")
	}
	return xdr.Hash(hash), nil
}

func (r reader) readWasm(ctx context.Context, hash xdr.Hash) ([]byte, error) {
	key := xdr.LedgerKey{Type: xdr.LedgerEntryTypeContractCode, ContractCode: &xdr.LedgerKeyContractCode{Hash: hash}}
	entry, _, err := r.readEntry(ctx, key)
	if err != nil {
		return nil, err
	}
	wasm, err := xdr.Try(func() []byte { return entry.MustContractCode().MustCode().MustValue() })
	if err != nil || sha256.Sum256(wasm) != hash {
		return nil, errors.New("its entry holds no code with that hash")
	}
	return wasm, nil
}

func dataKey(owner xdr.ScAddress, key xdr.ScVal) xdr.LedgerKey {
	return xdr.LedgerKey{Type: xdr.LedgerEntryTypeContractData, ContractData: &xdr.LedgerKeyContractData{
		Contract: owner, Key: key, Durability: xdr.ContractDataDurabilityPersistent,
	}}
}

// readEntry returns the source's latest ledger even with errNoEntry.
func (r reader) readEntry(ctx context.Context, key xdr.LedgerKey) (xdr.LedgerEntryDataView, uint32, error) {
	encodedKey, err := xdr.MarshalBase64(key)
	if err != nil {
		return nil, 0, fmt.Errorf("encode key: %w", err)
	}
	answer, err := r.source.read(ctx, encodedKey, r.asOf)
	if err != nil {
		return nil, 0, err
	}
	encoded, exists := answer.entries[encodedKey]
	if !exists {
		return nil, answer.latest, errNoEntry
	}
	entry, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil {
		return nil, 0, fmt.Errorf("decode entry: %w", err)
	}
	if len(entry) > maxEntrySize {
		return nil, 0, fmt.Errorf("the entry is larger than %d bytes", maxEntrySize)
	}
	return entry, answer.latest, nil
}
