package main

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"
)

// usualReader returns the ledgers a second of a program that reads them with
// encoding/json and a full XDR decode, and stores nothing. It takes its best pass.
func (b *bench) usualReader() (perSecond float64) {
	const ledgers, page, passes = 50, 10, 5
	n := b.newNetwork()
	first := n.Tip() + 1
	n.repeat(b.ledgers, ledgers)
	n.release()
	runtime.GC()
	for range passes {
		started := time.Now()
		for start := first; start <= n.Tip(); start += page {
			readUsually(n.url, start, page)
		}
		perSecond = max(perSecond, ledgers/time.Since(started).Seconds())
	}
	return perSecond
}

func readUsually(rpc string, start uint32, limit int) {
	call := fmt.Sprintf(`{"jsonrpc":"2.0","id":1,"method":"getLedgers","params":{"startLedger":%d,"pagination":{"limit":%d}}}`, start, limit)
	response, err := http.Post(rpc, "application/json", strings.NewReader(call))
	check(err)
	defer response.Body.Close()
	var answer struct {
		Result struct {
			Ledgers []struct{ MetadataXDR string }
		}
	}
	check(json.NewDecoder(response.Body).Decode(&answer))
	if len(answer.Result.Ledgers) != limit {
		panic("the RPC gave a short page")
	}
	for _, ledger := range answer.Result.Ledgers {
		check(xdr.SafeUnmarshalBase64(ledger.MetadataXDR, new(xdr.LedgerCloseMeta)))
	}
}

const bareWorkers, barePostsEach = 64, 1000

// bareSender returns the requests a second of a process that only signs and posts with net/http.
func (b *bench) bareSender() float64 {
	sender := exec.Command(must(os.Executable()), "-bare-sender", b.newSink(0).start().URL)
	sender.Stderr = os.Stderr
	started := time.Now()
	check(sender.Run())
	return bareWorkers * barePostsEach / time.Since(started).Seconds()
}

func sendBare(url string) {
	transport := &http.Transport{MaxIdleConnsPerHost: bareWorkers, DisableCompression: true}
	body := strings.Repeat("0", 600) // about the size of a transfer's payload
	var workers sync.WaitGroup
	for range bareWorkers {
		workers.Go(func() {
			for range barePostsEach {
				request := must(http.NewRequest(http.MethodPost, url, strings.NewReader(body)))
				for _, header := range []string{"X-Mercury-Signature", "Webhook-Signature"} {
					mac := hmac.New(sha256.New, []byte(header))
					mac.Write([]byte(body))
					request.Header.Set(header, hex.EncodeToString(mac.Sum(nil)))
				}
				for _, header := range []string{"Content-Type", "Webhook-Id", "Webhook-Timestamp", "X-Mercury-Timestamp"} {
					request.Header.Set(header, "0000000000")
				}
				response, err := transport.RoundTrip(request)
				check(err)
				check(response.Body.Close())
			}
		})
	}
	workers.Wait()
}
