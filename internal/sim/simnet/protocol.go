package simnet

import (
	"encoding/json"
	"fmt"
	"net/http"
)

const (
	codeInvalidRequest = -32600
	codeNoSuchMethod   = -32601
	codeInvalidParams  = -32602
)

// Call is one JSON-RPC request to an RPC.
type Call struct {
	ID     json.RawMessage `json:"id"`
	Method string          `json:"method"`
	Params struct {
		Keys        []string `json:"keys"`
		StartLedger uint32   `json:"startLedger"`
		Pagination  struct {
			Cursor string `json:"cursor"`
			Limit  uint32 `json:"limit"`
		} `json:"pagination"`
	} `json:"params"`
}

// Answer writes a result, given as JSON text.
func (c Call) Answer(w http.ResponseWriter, result string) {
	fmt.Fprintf(w, `{"jsonrpc":"2.0","id":%s,"result":%s}`, c.id(), result)
}

// Fail writes a JSON-RPC error.
func (c Call) Fail(w http.ResponseWriter, code int, message string) {
	fmt.Fprintf(w, `{"jsonrpc":"2.0","id":%s,"error":{"code":%d,"message":%s}}`, c.id(), code, must(json.Marshal(message)))
}

// id spells a missing id as null.
func (c Call) id() []byte { return must(c.ID.MarshalJSON()) }

func answer[R healthResult | networkResult | latestResult | entriesResult](w http.ResponseWriter, call Call, result R) {
	call.Answer(w, string(must(json.Marshal(result))))
}

type healthResult struct {
	Status          string `json:"status"`
	Latest          uint32 `json:"latestLedger"`
	LatestCloseTime int64  `json:"latestLedgerCloseTime,string"`
	Oldest          uint32 `json:"oldestLedger"`
	OldestCloseTime int64  `json:"oldestLedgerCloseTime,string"`
	RetentionWindow int    `json:"ledgerRetentionWindow"`
}

type networkResult struct {
	Passphrase      string `json:"passphrase"`
	ProtocolVersion int    `json:"protocolVersion"`
}

type latestResult struct {
	ID              string `json:"id"`
	ProtocolVersion int    `json:"protocolVersion"`
	Sequence        uint32 `json:"sequence"`
	CloseTime       int64  `json:"closeTime,string"`
	Header          string `json:"headerXdr"`
	Meta            string `json:"metadataXdr"`
}

type entriesResult struct {
	Entries []entryResult `json:"entries"`
	Latest  uint32        `json:"latestLedger"`
}

type entryResult struct {
	Key          string `json:"key"`
	Data         string `json:"xdr"`
	LastModified uint32 `json:"lastModifiedLedgerSeq"`
}
