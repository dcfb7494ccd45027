package lake

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/sorohook/sorohook/internal/source/backend"
)

const (
	manifestKey      = ".config.json"
	maxManifestBytes = 4 << 20
	// firstLedger is the first that any lake holds: the genesis ledger has no metadata.
	firstLedger = 2
)

// manifest describes a SEP-54 lake, and so maps ledgers to its objects. Batches
// are numbered from 0, which is the one that would hold ledger 0.
type manifest struct {
	Passphrase          string `json:"networkPassphrase"`
	Compression         string `json:"compression"`
	LedgersPerBatch     uint32 `json:"ledgersPerBatch"`
	BatchesPerPartition uint32 `json:"batchesPerPartition"`
}

func readManifest(ctx context.Context, from bucket) (m manifest, err error) {
	content, err := from.get(ctx, manifestKey, maxManifestBytes)
	if err == nil {
		err = json.Unmarshal(content, &m)
	}
	if err == nil {
		err = m.validate()
	}
	if err != nil {
		return manifest{}, fmt.Errorf("read the SEP-54 manifest %s: %w", manifestKey, err)
	}
	return m, nil
}

func (m manifest) validate() error {
	switch {
	case m.Passphrase == "":
		return errors.New("it has no networkPassphrase")
	case m.LedgersPerBatch == 0:
		return errors.New("it has no ledgersPerBatch")
	case uint64(m.LedgersPerBatch)*uint64(m.BatchesPerPartition) > math.MaxUint32:
		return errors.New("its partitions are larger than any chain")
	case m.Compression != "zstd" && m.Compression != "zst" && m.Compression != "":
		return fmt.Errorf("its compression is %.20q, and only zstd is supported", m.Compression)
	}
	return nil
}

func (m manifest) batchOf(sequence uint32) int64 { return int64(sequence / m.LedgersPerBatch) }

func (m manifest) lastBatch() int64 { return m.batchOf(math.MaxUint32) }

func (m manifest) ledgersOf(batch int64) backend.Span {
	start := batch * int64(m.LedgersPerBatch)
	end := min(start+int64(m.LedgersPerBatch)-1, math.MaxUint32)
	return backend.Span{Oldest: uint32(max(start, firstLedger)), Latest: uint32(end)}
}

func (m manifest) partitioned() bool { return m.BatchesPerPartition > 1 }

// key names a batch's object, but for its extension.
func (m manifest) key(batch int64) string {
	start := uint32(batch) * m.LedgersPerBatch
	key := rangeName(start, m.LedgersPerBatch)
	if m.partitioned() {
		size := m.LedgersPerBatch * m.BatchesPerPartition
		key = rangeName(start-start%size, size) + "/" + key
	}
	return key
}

// rangeName counts down in its first part, so that the newest sorts first.
func rangeName(start, size uint32) string {
	name := fmt.Sprintf("%08X--%d", math.MaxUint32-start, start)
	if size > 1 {
		name += fmt.Sprint("-", start+size-1)
	}
	return name
}

// parseRangeName returns the start of the batch or partition with that name.
func parseRangeName(name string) (start uint32, ok bool) {
	digits, _, found := strings.Cut(name, "--")
	inverted, err := strconv.ParseUint(digits, 16, 32)
	return math.MaxUint32 - uint32(inverted), found && err == nil
}
