package rpc_test

import (
	"encoding/base64"
	"encoding/hex"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stellar/go-stellar-sdk/clients/rpcclient"
	protocol "github.com/stellar/go-stellar-sdk/protocols/rpc"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/auth"
	"github.com/sorohook/sorohook/internal/api"
	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/sim/simnet"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

var getNetwork = callTo("getNetwork", "null")

func serve(t *testing.T, options ...servertest.Option) *servertest.Server {
	t.Parallel()
	network := servertest.ServeChain(t, simnet.NewChain(simnet.ChainConfig{WallClock: true}))
	s := network.Start(t, dbtest.Target(t, db.SQLite), options...)
	s.AwaitLedger(t, network.Tip())
	return s
}

func publicToken(t *testing.T, s *servertest.Server) string {
	return s.ClientWith(t, auth.Claims{Tenant: "page", RPCOnly: true}).Token
}

// indexAndRest leaves a server that asks its source for nothing by itself.
func indexAndRest(t *testing.T, s *servertest.Server, events ...xdr.ContractEvent) simnet.Ledger {
	sequence := s.Network.Close(events...)
	s.Restart() // or it would wait for the ledger to be due
	s.AwaitLedger(t, sequence)
	s.Restart(func(config *server.Config) { config.Roles = []server.Role{server.API} })
	return s.Network.At(sequence)
}

func sdkClient(t *testing.T, s *servertest.Server) *rpcclient.Client {
	client := rpcclient.NewClient(s.URL()+"/rpc/"+publicToken(t, s), nil)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func TestTheGoSDKNeedsOnlyAnotherURL(t *testing.T) {
	s := serve(t)
	tip, ctx := indexAndRest(t, s, payment, simnet.Transfer(otherToken, ann, bob, 6), payment), t.Context()
	s.Network.Close() // which the index lacks
	client := sdkClient(t, s)

	health := must(client.GetHealth(ctx))
	equal(t, "health", health, protocol.GetHealthResponse{
		Status: "healthy", LedgerRetentionWindow: 2, LatestLedger: tip.Sequence, LatestLedgerCloseTime: tip.ClosedAt.Unix(),
		OldestLedger: tip.Sequence - 1, OldestLedgerCloseTime: s.Network.At(tip.Sequence - 1).ClosedAt.Unix(),
	})

	var entry xdr.LedgerHeaderHistoryEntry
	must(0, entry.UnmarshalBinary(tip.Header))
	version := uint32(entry.Header.LedgerVersion)
	equal(t, "the network", must(client.GetNetwork(ctx)), protocol.GetNetworkResponse{Passphrase: s.Network.Passphrase(), ProtocolVersion: int(version)})
	for range 2 {
		equal(t, "the latest ledger", must(client.GetLatestLedger(ctx)), protocol.GetLatestLedgerResponse{
			Hash: hex.EncodeToString(tip.Hash[:]), ProtocolVersion: version, Sequence: tip.Sequence, LedgerCloseTime: tip.ClosedAt.Unix(),
			LedgerHeader: must(xdr.MarshalBase64(entry.Header)), LedgerMetadata: base64.StdEncoding.EncodeToString(tip.XDR()),
		})
		// The second answer needs no source.
		s.Network.RPC.SetFault(func(w http.ResponseWriter, _ simnet.Call) bool { w.WriteHeader(http.StatusBadGateway); return true })
	}

	request := protocol.GetEventsRequest{
		StartLedger: health.OldestLedger, Filters: []protocol.EventFilter{{ContractIDs: []string{token}}}, Pagination: &protocol.PaginationOptions{Limit: 1},
	}
	var sizes []int
	for range 4 {
		page := must(client.GetEvents(ctx, request))
		sizes, request.StartLedger, request.Pagination.Cursor = append(sizes, len(page.Events)), 0, new(must(protocol.ParseCursor(page.Cursor)))
	}
	equal(t, "pages", sizes, []int{1, 1, 0, 0})

	_, err := client.GetEvents(ctx, protocol.GetEventsRequest{StartLedger: 1})
	equal(t, "the SDK sees a refusal", strings.Contains(err.Error(), outOfRange(health.OldestLedger, tip.Sequence).Message), true)
}

func TestForwarding(t *testing.T) {
	s := serve(t, func(config *server.Config) { config.RPCForward = true })
	tip, client := indexAndRest(t, s, payment), s.Client(t)
	ledgers := must(sdkClient(t, s).GetLedgers(t.Context(), protocol.GetLedgersRequest{StartLedger: tip.Sequence})).Ledgers
	equal(t, "the source's ledger", ledgers[0].LedgerMetadata, string(tip.Meta))
	client.Do("POST /rpc", callTo("getLedgers", `{"startLedger":5}`)).Expect(200, `"code":-32600`, "must be between the oldest ledger")

	var sent atomic.Int32
	s.Network.RPC.SetFault(func(w http.ResponseWriter, call simnet.Call) bool {
		if call.Method == "sendTransaction" {
			sent.Add(1)
		}
		w.WriteHeader(http.StatusBadGateway)
		return true
	})
	client.Do("POST /rpc", callTo("provider_getInvoice", "{}")).Expect(200, `"code":-32601`)
	client.Do("POST /rpc", `{"jsonrpc":"2.0","method":"sendTransaction","params":{"transaction":"AAAA"}}`).Expect(204)
	equal(t, "a call without an id is still made", sent.Load(), 1)
	refusal := client.Do("POST /rpc", callTo("getFeeStats", "null")).Expect(200, `"code":-32603`)
	equal(t, "the source is named", strings.Contains(string(refusal.Body), "127.0.0.1"), false)
}

func TestTokens(t *testing.T) {
	s := serve(t)
	writer, reader, public := s.Client(t), s.ClientWith(t, auth.Claims{Tenant: "shop", ReadOnly: true}).Token, publicToken(t, s)
	nobody := writer.WithToken("")
	for _, token := range []string{writer.Token, reader, public} {
		writer.WithToken(token).Do("POST /rpc", getNetwork).Expect(200, `"passphrase"`)
	}
	for _, path := range []string{"/rpc/" + public, "/rpc/" + public + "/", "/rest/rpc/" + public} {
		nobody.Do("POST "+path, getNetwork).Expect(200, `"passphrase"`)
	}
	for _, route := range []string{"GET /status", "GET /events", "GET /webhooks", "POST /webhooks"} {
		writer.WithToken(public).Do(route, "").Expect(403, "only /rpc")
	}
	shown := ""
	for path, status := range map[string]int{"": 401, public + "/typo": 401, public + "A": 401, reader: 403, writer.Token: 403} {
		shown += string(nobody.Do("POST /rpc/"+path, getNetwork).Expect(status).Body)
	}
	shown += string(nobody.Do("GET /rpc/"+public, "").Expect(405).Body) + string(nobody.Do("GET /metrics", "").Body) + s.Log.String()
	equal(t, "a token is shown", strings.Contains(shown, "eyJ"), false)
}

func TestBrowsersMayCallAndSeeRefusals(t *testing.T) {
	s := serve(t)
	nobody := s.Client(t).WithToken("")
	preflight := nobody.Do("OPTIONS /rpc", "").Expect(204)
	equal(t, "headers allowed", preflight.Header.Get("Access-Control-Allow-Headers"), "Authorization, Content-Type, *")
	for _, response := range []servertest.Response{preflight, nobody.Do("POST /rpc", "").Expect(401), s.Client(t).Do("POST /rpc", getNetwork)} {
		equal(t, "origins allowed", response.Header.Get("Access-Control-Allow-Origin"), "*")
	}
	equal(t, "on another route", s.Client(t).Do("GET /status", "").Header.Get("Access-Control-Allow-Origin"), "")
}

func TestTheLimitsOfTheAPIHold(t *testing.T) {
	s := serve(t, func(config *server.Config) {
		config.Limits = api.DefaultLimits()
		config.Limits.RequestsPerSecond, config.Limits.RequestBurst = 1, 150
	})
	client := s.Client(t)
	client.Do("POST /rpc", strings.Repeat(" ", 1<<20)+getNetwork).Expect(413)
	client.Do("POST /rpc", repeated(getNetwork, 100)).Expect(200)
	equal(t, "Retry-After", client.Do("POST /rpc", repeated(getNetwork, 100)).Expect(429).Header.Get("Retry-After"), "1")
	client.Do("POST /rpc", repeated(getNetwork, 40)).Expect(200)
	// What the public spends is not taken from its token's tenant.
	s.ClientWith(t, auth.Claims{Tenant: client.Tenant, RPCOnly: true}).Do("POST /rpc", repeated(getNetwork, 100)).Expect(200)
}
