package contractspec

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"log/slog"
	"slices"
	"sync"
	"testing"

	"github.com/stellar/go-stellar-sdk/strkey"
	"github.com/stellar/go-stellar-sdk/xdr"

	"github.com/sorohook/sorohook/indexer"
	"github.com/sorohook/sorohook/internal/sim/simnet"
)

const (
	asValue = xdr.ScSpecEventDataFormatScSpecEventDataFormatSingleValue
	asVec   = xdr.ScSpecEventDataFormatScSpecEventDataFormatVec
	asMap   = xdr.ScSpecEventDataFormatScSpecEventDataFormatMap
)

var (
	u32Type    = xdr.ScSpecTypeDef{Type: xdr.ScSpecTypeScSpecTypeU32}
	i128Type   = xdr.ScSpecTypeDef{Type: xdr.ScSpecTypeScSpecTypeI128}
	stringType = xdr.ScSpecTypeDef{Type: xdr.ScSpecTypeScSpecTypeString}

	pool, vault = idOf(simnet.Contract("pool")), idOf(simnet.Contract("vault"))
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func idOf(address string) contractID {
	return contractID(strkey.MustDecode(strkey.VersionByteContract, address))
}

func addressOf(id contractID) xdr.ScAddress {
	return xdr.ScAddress{Type: xdr.ScAddressTypeScAddressTypeContract, ContractId: &id}
}

func optionOf(t xdr.ScSpecTypeDef) xdr.ScSpecTypeDef {
	return must(xdr.NewScSpecTypeDef(xdr.ScSpecTypeScSpecTypeOption, xdr.ScSpecTypeOption{ValueType: t}))
}

func named(name string) xdr.ScSpecTypeDef {
	return must(xdr.NewScSpecTypeDef(xdr.ScSpecTypeScSpecTypeUdt, xdr.ScSpecTypeUdt{Name: name}))
}

func inData(name string, t xdr.ScSpecTypeDef) xdr.ScSpecEventParamV0 {
	return xdr.ScSpecEventParamV0{Name: name, Type: t}
}

func inTopic(name string, t xdr.ScSpecTypeDef) xdr.ScSpecEventParamV0 {
	return xdr.ScSpecEventParamV0{Name: name, Type: t, Location: xdr.ScSpecEventParamLocationV0ScSpecEventParamLocationTopicList}
}

// declare describes an event whose one prefix topic is "e".
func declare(name string, format xdr.ScSpecEventDataFormat, params ...xdr.ScSpecEventParamV0) xdr.ScSpecEntry {
	return xdr.ScSpecEntry{Kind: xdr.ScSpecEntryKindScSpecEntryEventV0, EventV0: &xdr.ScSpecEventV0{
		Name: xdr.ScSymbol(name), PrefixTopics: []xdr.ScSymbol{"e"}, Params: params, DataFormat: format,
	}}
}

func withPrefix(entry xdr.ScSpecEntry, prefix ...xdr.ScSymbol) xdr.ScSpecEntry {
	entry.EventV0.PrefixTopics = prefix
	return entry
}

func sectionOf(entries ...xdr.ScSpecEntry) (section []byte) {
	for _, entry := range entries {
		section = append(section, must(entry.MarshalBinary())...)
	}
	return section
}

func sized(content []byte) []byte {
	return append(binary.AppendUvarint(nil, uint64(len(content))), content...)
}

func customSection(name string, content []byte) []byte {
	return append([]byte{customSectionID}, sized(append(sized([]byte(name)), content...))...)
}

func wasmOf(entries ...xdr.ScSpecEntry) []byte {
	return slices.Concat([]byte(wasmHeader), customSection(specSectionName, sectionOf(entries...)))
}

func eventOf(id contractID, ledger uint32, data xdr.ScVal, topics ...xdr.ScVal) *indexer.Event {
	event := &indexer.Event{ID: indexer.EventID{Ledger: ledger}, Contract: id[:], Data: must(data.MarshalBinary())}
	for _, topic := range topics {
		event.Topics = append(event.Topics, must(topic.MarshalBinary()))
	}
	return event
}

// fakeSource is a network's state in memory.
type fakeSource struct {
	mu         sync.Mutex
	entries    map[string]string
	latest     uint32
	calls      int
	upgradedAt uint32                                      // the ledger in which every contract announced an upgrade
	asOf       []uint32                                    // what each call asked for
	fault      func(ctx context.Context, key string) error // runs between reading and answering
}

func newCatalog() (*Catalog, *fakeSource) {
	source := &fakeSource{entries: map[string]string{}, latest: 10}
	return NewCatalog(source, source.upgraded, slog.New(slog.DiscardHandler)), source
}

func (s *fakeSource) LedgerEntries(ctx context.Context, keys []string, asOf uint32) (entries map[string]string, latest uint32, err error) {
	s.mu.Lock()
	s.asOf = append(s.asOf, asOf)
	s.calls++
	entries = map[string]string{}
	for _, key := range keys {
		if entry, ok := s.entries[key]; ok {
			entries[key] = entry
		}
	}
	latest, fault := s.latest, s.fault
	s.mu.Unlock()
	if fault != nil {
		err = fault(ctx, keys[0])
	}
	return entries, latest, err
}

func (s *fakeSource) upgraded(_ context.Context, _ [32]byte, from, to uint32) (upgraded bool, _ error) {
	s.locked(func() { upgraded = from <= s.upgradedAt && s.upgradedAt <= to })
	return upgraded, nil
}

// upgrade closes a ledger in which a contract takes another wasm.
func (s *fakeSource) upgrade(id contractID, wasm []byte, ledger uint32) {
	s.deploy(id, wasm)
	s.locked(func() { s.latest, s.upgradedAt = ledger, ledger })
}

func (s *fakeSource) locked(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
}

func (s *fakeSource) setLatest(ledger uint32) { s.locked(func() { s.latest = ledger }) }

func (s *fakeSource) setFault(fault func(context.Context, string) error) {
	s.locked(func() { s.fault = fault })
}

func (s *fakeSource) put(entry xdr.LedgerEntryData) {
	s.locked(func() { s.entries[must(xdr.MarshalBase64(must(entry.LedgerKey())))] = must(xdr.MarshalBase64(entry)) })
}

func (s *fakeSource) putData(id contractID, key, val xdr.ScVal) {
	s.put(xdr.LedgerEntryData{Type: xdr.LedgerEntryTypeContractData, ContractData: &xdr.ContractDataEntry{
		Contract: addressOf(id), Key: key, Val: val, Durability: xdr.ContractDataDurabilityPersistent,
	}})
}

var instanceKey = xdr.ScVal{Type: xdr.ScValTypeScvLedgerKeyContractInstance}

func (s *fakeSource) putInstance(id contractID, runs xdr.ContractExecutable) {
	s.putData(id, instanceKey, xdr.ScVal{Type: xdr.ScValTypeScvContractInstance, Instance: &xdr.ScContractInstance{Executable: runs}})
}

func (s *fakeSource) putCode(hash xdr.Hash, wasm []byte) {
	s.put(xdr.LedgerEntryData{Type: xdr.LedgerEntryTypeContractCode, ContractCode: &xdr.ContractCodeEntry{Hash: hash, Code: wasm}})
}

func (s *fakeSource) deploy(id contractID, wasm []byte) {
	hash := xdr.Hash(sha256.Sum256(wasm))
	s.putCode(hash, wasm)
	s.putInstance(id, xdr.ContractExecutable{WasmHash: &hash})
}

func (s *fakeSource) deployAsset(id contractID) {
	s.putInstance(id, xdr.ContractExecutable{Type: xdr.ContractExecutableTypeContractExecutableStellarAsset})
}

func (s *fakeSource) wantCalls(t *testing.T, want int) {
	t.Helper()
	var got int
	s.locked(func() { got = s.calls })
	if got != want {
		t.Errorf("the source has had %d calls, want %d", got, want)
	}
}

func wantDecoded(t *testing.T, catalog *Catalog, event *indexer.Event, want string) {
	t.Helper()
	if got := string(catalog.Decode(t.Context(), event)); got != want {
		t.Errorf("decoded\n got %.500s\nwant %.500s", got, want)
	}
}
