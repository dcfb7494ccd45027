package main

import (
	"bytes"
	"compress/gzip"
	"crypto/rand"
	"fmt"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// heldLedgers is how many ledgers are made at a time, which bounds the bench's own memory.
const heldLedgers = 500

var token = simnet.Contract("token")

// template is a ledger that is closed again and again, each time with new transaction hashes.
type template struct {
	raw    []byte
	hashAt []int
	events int
}

func newTemplate(raw []byte) template {
	var meta xdr.LedgerCloseMeta
	check(xdr.SafeUnmarshal(raw, &meta))
	t := template{raw: raw, events: len(must(indexer.DecodeLedger(raw)).Events)}
	for i := range meta.CountTransactions() {
		hash := meta.TransactionHash(i)
		t.hashAt = append(t.hashAt, bytes.Index(raw, hash[:]))
	}
	return t
}

func loadTemplates(folder string) (templates []template) {
	if folder == "" {
		return simulatedTemplates()
	}
	for _, path := range must(filepath.Glob(filepath.Join(folder, "*.xdr*"))) {
		raw := must(os.ReadFile(path))
		if strings.HasSuffix(path, ".gz") {
			raw = must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(raw)))))
		}
		templates = append(templates, newTemplate(raw))
	}
	if templates == nil {
		panic("no *.xdr or *.xdr.gz files in " + folder)
	}
	return templates
}

// simulatedTemplates have about as many events as a mainnet ledger, but none of its other bulk.
func simulatedTemplates() (templates []template) {
	chain := simnet.NewChain(simnet.ChainConfig{})
	for ledger := range 16 {
		transactions := make([]simnet.Transaction, 210)
		for i := range transactions {
			payer, payee := simnet.Account(fmt.Sprint("payer", ledger, i)), simnet.Account(fmt.Sprint("payee", i%40))
			transactions[i] = simnet.Transaction{
				Fees:       []xdr.ContractEvent{simnet.Fee(token, payer, 100)},
				Operations: [][]xdr.ContractEvent{{simnet.Transfer(token, payer, payee, int64(ledger*i))}},
				Refunds:    []xdr.ContractEvent{simnet.Fee(token, payer, -int64(i))},
			}
		}
		templates = append(templates, newTemplate(chain.At(chain.CloseTransactions(transactions...)).XDR()))
	}
	return templates
}

// network is a chain whose RPC shows new ledgers only once they are released, so making them is never timed.
type network struct {
	*simnet.Chain
	rpc *simnet.RPC
	url string
}

func (b *bench) newNetwork() network {
	n := network{Chain: simnet.NewChain(simnet.ChainConfig{Keep: heldLedgers + 1})}
	n.rpc = simnet.NewRPC(n.Chain)
	n.release()
	server := httptest.NewServer(n.rpc)
	b.later(server.Close)
	n.url = server.URL
	return n
}

func (n network) release() { n.rpc.SetLatest(n.Tip()) }

// repeat closes count ledgers from templates, and returns how many events they have.
func (n network) repeat(templates []template, count int) (events int) {
	for i := range count {
		t := templates[i%len(templates)]
		for _, at := range t.hashAt {
			must(rand.Read(t.raw[at : at+32]))
		}
		must(n.Append(t.raw))
		events += t.events
	}
	return events
}

// transfers closes a ledger of count transfers of the token.
func (n network) transfers(count int) {
	events := make([]xdr.ContractEvent, count)
	for i := range events {
		events[i] = simnet.Transfer(token, simnet.Account(fmt.Sprint("payer", i)), simnet.Account("shop"), int64(n.Tip())+int64(i))
	}
	n.Close(events...)
}
