package main

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"

	stellar "github.com/stellar/go-stellar-sdk/network"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// heldLedgers is how many ledgers are made at a time, which bounds the bench's own memory.
const heldLedgers = 500

// passphrase is mainnet's, under which alone its ledgers can be proven.
const passphrase = stellar.PublicNetworkPassphrase

var token = simnet.Contract("token")

// template is a ledger that is closed again and again, each time with new transaction hashes.
type template struct {
	raw    []byte
	events int
}

func newTemplate(raw []byte) template {
	return template{raw: raw, events: len(must(indexer.DecodeLedger(raw)).Events)}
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
	chain := simnet.NewChain(simnet.ChainConfig{Passphrase: passphrase})
	for ledger := range 16 {
		transactions := make([]simnet.Transaction, 210)
		for i := range transactions {
			payer, payee := simnet.Account(fmt.Sprint("payer", ledger, i)), simnet.Account(fmt.Sprint("payee", i%40))
			paid := simnet.Transfer(token, payer, payee, int64(ledger*i))
			transactions[i] = simnet.Transaction{Source: payer, Fee: 1000, Refund: uint32(1 + i), Events: []xdr.ContractEvent{paid}}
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
	n := network{Chain: simnet.NewChain(simnet.ChainConfig{Passphrase: passphrase, Keep: heldLedgers + 1})}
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
		must(n.Repeat(t.raw))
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
