package simnet

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// Wasm is a module with no code, whose spec declares the events.
func Wasm(events ...xdr.ScSpecEventV0) []byte {
	const header, customSection = "\x00asm\x01\x00\x00\x00", "\x00"
	section := []byte("\x0econtractspecv0")
	for _, event := range events {
		section = append(section, must(xdr.ScSpecEntry{Kind: xdr.ScSpecEntryKindScSpecEntryEventV0, EventV0: &event}.MarshalBinary())...)
	}
	return append(binary.AppendUvarint([]byte(header+customSection), uint64(len(section))), section...)
}

// Deploy serves the entries of a contract that runs a wasm, in place of any it had.
func (r *RPC) Deploy(contract string, wasm []byte) {
	hash := xdr.Hash(sha256.Sum256(wasm))
	instance := &xdr.ScContractInstance{Executable: xdr.ContractExecutable{WasmHash: &hash}}
	r.SetEntry(xdr.LedgerEntryData{Type: xdr.LedgerEntryTypeContractCode, ContractCode: &xdr.ContractCodeEntry{Hash: hash, Code: wasm}})
	r.SetEntry(xdr.LedgerEntryData{Type: xdr.LedgerEntryTypeContractData, ContractData: &xdr.ContractDataEntry{
		Contract: *Address(contract).Address, Durability: xdr.ContractDataDurabilityPersistent,
		Key: xdr.ScVal{Type: xdr.ScValTypeScvLedgerKeyContractInstance}, Val: xdr.ScVal{Type: xdr.ScValTypeScvContractInstance, Instance: instance},
	}})
}
