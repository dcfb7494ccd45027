package contractspec

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

// These tests run on synctest's clock, where waiting takes no time.

func refuse(context.Context, string) error { return errors.New("refused") }

func hang(ctx context.Context, _ string) error {
	<-ctx.Done()
	return ctx.Err()
}

// version is a wasm that gives its own name to the event that ping makes.
func version(name string) []byte { return wasmOf(declare(name, asValue)) }

func ping(id contractID, ledger uint32) *indexer.Event {
	return eventOf(id, ledger, simnet.Void(), prefix)
}

func decodedBy(version string) string { return `{"name":"` + version + `","fields":{}}` }

func TestInstanceIsReadAgainOnlyAfterAnUpgrade(t *testing.T) {
	catalog, source := newCatalog()
	source.deploy(pool, version("old"))
	wantDecoded(t, catalog, ping(pool, 3), decodedBy("old"))
	wantDecoded(t, catalog, ping(pool, 10), decodedBy("old"))
	source.wantCalls(t, 2)

	source.setLatest(11)
	wantDecoded(t, catalog, ping(pool, 11), decodedBy("old"))
	source.wantCalls(t, 2)

	source.upgrade(pool, version("new"), 12)
	wantDecoded(t, catalog, ping(pool, 12), decodedBy("new"))
	wantDecoded(t, catalog, ping(pool, 13), decodedBy("new"))
	source.wantCalls(t, 4)
}

func TestUpgradeIsAwaitedFromASourceThatLags(t *testing.T) {
	catalog, source := newCatalog()
	source.deploy(pool, version("old"))
	source.upgradedAt = 11
	wantDecoded(t, catalog, ping(pool, 11), decodedBy("old"))
	source.upgrade(pool, version("new"), 11)
	wantDecoded(t, catalog, ping(pool, 12), decodedBy("new"))
}

func TestContractsAreLookedUpTogetherAndOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		catalog, source := newCatalog()
		const deployed, undeployed = 100, 20
		for i := range byte(deployed) {
			source.deploy(contractID{i}, version(fmt.Sprint("v", i)))
		}
		for ledger := uint32(10); ledger < 20; ledger++ {
			source.setLatest(ledger)
			var events []indexer.Event
			for i := range byte(deployed + undeployed) {
				events = append(events, *ping(contractID{i}, ledger))
			}
			catalog.Prepare(t.Context(), events)
			for i := range events[:deployed] {
				wantDecoded(t, catalog, &events[i], decodedBy(fmt.Sprint("v", i)))
			}
		}
		source.wantCalls(t, 2) // the instances, and then their wasm
	})
}

func TestLaggingSourceIsAskedOnceALedger(t *testing.T) {
	catalog, source := newCatalog()
	source.deploy(pool, version("v"))
	for range 5 {
		wantDecoded(t, catalog, ping(pool, 20), decodedBy("v"))
	}
	// The instance is wanted as of the event, and its wasm as of the instance.
	if want := []uint32{20, 10}; !slices.Equal(source.asOf, want) {
		t.Errorf("it was asked as of ledgers %v, want %v", source.asOf, want)
	}
}

func TestSourceThatHasNoEntriesIsNotAskedAgain(t *testing.T) {
	catalog, source := newCatalog()
	source.setFault(func(context.Context, string) error { return errors.ErrUnsupported })
	wantDecoded(t, catalog, ping(pool, 1), "null")
	source.wantCalls(t, 1)
}

func TestContractsShareTheSpecOfOneWasm(t *testing.T) {
	catalog, source := newCatalog()
	for _, id := range []contractID{pool, vault} {
		source.deploy(id, version("v"))
		wantDecoded(t, catalog, ping(id, 1), decodedBy("v"))
	}
	source.wantCalls(t, 3)
}

func TestRecordsExpireButNotThoseOfAssets(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		catalog, source := newCatalog()
		source.deploy(pool, version("old"))
		source.deployAsset(vault)
		wantDecoded(t, catalog, ping(pool, 1), decodedBy("old"))
		wantDecoded(t, catalog, burnOf(vault, "native"), burnOfAsset("native"))

		source.deploy(pool, version("new"))
		time.Sleep(recordLifetime)
		wantDecoded(t, catalog, ping(vault, 99), "null")
		source.wantCalls(t, 3)
		wantDecoded(t, catalog, ping(pool, 1), decodedBy("new"))
	})
}

func TestExternalReferenceIsFollowed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		catalog, source := newCatalog()
		tag := xdr.ScString("stable")
		source.putInstance(pool, xdr.ContractExecutable{
			Type:        xdr.ContractExecutableTypeContractExecutableExternalRef,
			ExternalRef: &xdr.ContractExecutableExternalRef{ExecutableOwner: addressOf(vault), Tag: tag},
		})
		key := xdr.ScVal{Type: xdr.ScValTypeScvExecutableTag, ExecutableTag: &tag}
		source.putData(vault, key, simnet.Bytes([]byte("no hash")))
		wantDecoded(t, catalog, ping(pool, 1), "null")
		time.Sleep(recordLifetime)

		for i, name := range []string{"old", "new"} {
			hash := sha256.Sum256(version(name))
			source.putCode(hash, version(name))
			source.putData(vault, key, simnet.Bytes(hash[:]))
			wantDecoded(t, catalog, ping(pool, uint32(11+i)), decodedBy(name))
		}
	})
}

func TestUnusableEntriesGiveNull(t *testing.T) {
	hash := xdr.Hash(sha256.Sum256(version("v")))
	for name, damage := range map[string]func(*fakeSource){
		"no instance":   func(s *fakeSource) { s.putData(pool, instanceKey, simnet.U32(1)) },
		"no code":       func(s *fakeSource) { s.putInstance(pool, xdr.ContractExecutable{WasmHash: &xdr.Hash{1}}) },
		"other code":    func(s *fakeSource) { s.putCode(hash, version("forged")) },
		"no wasm":       func(s *fakeSource) { s.deploy(pool, []byte("text")) },
		"no spec":       func(s *fakeSource) { s.deploy(pool, []byte(wasmHeader)) },
		"not base64":    func(s *fakeSource) { s.replaceAll("%") },
		"an empty text": func(s *fakeSource) { s.replaceAll("") },
	} {
		t.Run(name, func(t *testing.T) {
			catalog, source := newCatalog()
			source.deploy(pool, version("v"))
			damage(source)
			wantDecoded(t, catalog, ping(pool, 1), "null")
		})
	}
}

func (s *fakeSource) replaceAll(entry string) {
	for key := range s.entries {
		s.entries[key] = entry
	}
}

func TestHangingSourceCostsOneWaitAMinute(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		catalog, source := newCatalog()
		source.deploy(pool, version("v"))
		source.setFault(hang)

		start := time.Now()
		wantDecoded(t, catalog, burnOf(pool, "native"), burnOfNoAsset)
		for ledger := range uint32(20) {
			wantDecoded(t, catalog, ping(pool, ledger), "null")
		}
		if waited := time.Since(start); waited != 30*time.Second {
			t.Errorf("waited %v, want 30 s", waited)
		}

		source.setFault(nil)
		time.Sleep(time.Minute - time.Millisecond)
		wantDecoded(t, catalog, ping(pool, 30), "null")
		time.Sleep(time.Millisecond)
		wantDecoded(t, catalog, ping(pool, 30), decodedBy("v"))
	})
}

func TestSlowSourceIsAwaited(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		catalog, source := newCatalog()
		source.deploy(pool, version("v"))
		source.setFault(func(ctx context.Context, _ string) error {
			time.Sleep(15*time.Second - 2*gatherTime) // twice: for the instance, and for the wasm
			return ctx.Err()
		})
		wantDecoded(t, catalog, ping(pool, 1), decodedBy("v"))
	})
}

func TestHiccupIsRetriedAndOutageKeepsTheKnownSpec(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		catalog, source := newCatalog()
		source.deploy(pool, version("v"))
		source.setFault(func(ctx context.Context, key string) error {
			source.setFault(nil)
			return refuse(ctx, key)
		})
		wantDecoded(t, catalog, ping(pool, 1), decodedBy("v"))

		source.setFault(refuse)
		wantDecoded(t, catalog, ping(pool, 11), decodedBy("v"))
	})
}

// holdInstance makes reads of one instance wait until release is called.
func (s *fakeSource) holdInstance(id contractID) (release func()) {
	held, gate := must(xdr.MarshalBase64(dataKey(addressOf(id), instanceKey))), make(chan struct{})
	s.setFault(func(ctx context.Context, key string) error {
		if key == held {
			<-gate
		}
		return ctx.Err()
	})
	return func() { close(gate) }
}

func TestWaitersShareOneReadAndDelayNoOtherContract(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		catalog, source := newCatalog()
		source.deploy(pool, version("pool"))
		source.deploy(vault, version("vault"))
		release := source.holdInstance(pool)

		var waiters sync.WaitGroup
		impatient, giveUp := context.WithCancel(t.Context())
		waiters.Go(func() {
			if got := string(catalog.Decode(impatient, ping(pool, 1))); got != "null" {
				t.Errorf("a caller that gave up got %s, want null", got)
			}
		})
		time.Sleep(2 * gatherTime)
		for range 10 {
			waiters.Go(func() { wantDecoded(t, catalog, ping(pool, 1), decodedBy("pool")) })
		}
		giveUp()
		synctest.Wait()

		wantDecoded(t, catalog, ping(vault, 1), decodedBy("vault"))
		release()
		waiters.Wait()
		source.wantCalls(t, 4)
	})
}

func TestReadUnderWayDoesNotAnswerForALaterLedger(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		catalog, source := newCatalog()
		source.deploy(pool, version("old"))
		release := source.holdInstance(pool)

		var waiters sync.WaitGroup
		waiters.Go(func() { catalog.Decode(t.Context(), ping(pool, 10)) })
		time.Sleep(2 * gatherTime)
		source.upgrade(pool, version("new"), 11)
		waiters.Go(func() { wantDecoded(t, catalog, ping(pool, 11), decodedBy("new")) })
		synctest.Wait()
		release()
		waiters.Wait()
	})
}

func TestEventWithNoContractOrBrokenValues(t *testing.T) {
	catalog, source := newCatalog()
	event := burnOf(pool, "native")
	event.Contract = nil
	wantDecoded(t, catalog, event, burnOfNoAsset)
	event.Topics[1] = event.Topics[1][:8]
	wantDecoded(t, catalog, event, "null")
	source.wantCalls(t, 0)
}
