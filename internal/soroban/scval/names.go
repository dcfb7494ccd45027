package scval

import "github.com/stellar/go-stellar-sdk/xdr"

// The names that SEP-51 gives to XDR's enumerations, by their value.
var (
	armNames = []string{
		xdr.ScValTypeScvBool:                      "bool",
		xdr.ScValTypeScvVoid:                      "void",
		xdr.ScValTypeScvError:                     "error",
		xdr.ScValTypeScvU32:                       "u32",
		xdr.ScValTypeScvI32:                       "i32",
		xdr.ScValTypeScvU64:                       "u64",
		xdr.ScValTypeScvI64:                       "i64",
		xdr.ScValTypeScvTimepoint:                 "timepoint",
		xdr.ScValTypeScvDuration:                  "duration",
		xdr.ScValTypeScvU128:                      "u128",
		xdr.ScValTypeScvI128:                      "i128",
		xdr.ScValTypeScvU256:                      "u256",
		xdr.ScValTypeScvI256:                      "i256",
		xdr.ScValTypeScvBytes:                     "bytes",
		xdr.ScValTypeScvString:                    "string",
		xdr.ScValTypeScvSymbol:                    "symbol",
		xdr.ScValTypeScvVec:                       "vec",
		xdr.ScValTypeScvMap:                       "map",
		xdr.ScValTypeScvAddress:                   "address",
		xdr.ScValTypeScvContractInstance:          "contract_instance",
		xdr.ScValTypeScvLedgerKeyContractInstance: "ledger_key_contract_instance",
		xdr.ScValTypeScvLedgerKeyNonce:            "ledger_key_nonce",
		xdr.ScValTypeScvExecutableTag:             "executable_tag",
	}
	errorTypeNames = []string{
		"contract", "wasm_vm", "context", "storage", "object", "crypto", "events", "budget", "value", "auth",
	}
	errorCodeNames = []string{
		"arith_domain", "index_bounds", "invalid_input", "missing_value", "existing_value",
		"exceeded_limit", "invalid_action", "internal_error", "unexpected_type", "unexpected_size",
	}
)

// isBare reports whether an arm has no content, and so is a bare string in JSON.
func isBare(kind xdr.ScValType) bool {
	return kind == xdr.ScValTypeScvVoid || kind == xdr.ScValTypeScvLedgerKeyContractInstance
}
