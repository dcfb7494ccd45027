package simnet

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/klauspost/compress/zstd"
)

// LakeLayout shapes a SEP-54 lake. Its zero value is the public mainnet lake's.
type LakeLayout struct {
	LedgersPerBatch     uint32 // the default is 1
	BatchesPerPartition uint32 // the default is 64,000
	Extension           string // "zst", the default, or "zstd" as in older lakes
}

type lakeManifest struct {
	Passphrase          string `json:"networkPassphrase"`
	Version             string `json:"version"`
	Compression         string `json:"compression"`
	LedgersPerBatch     uint32 `json:"ledgersPerBatch"`
	BatchesPerPartition uint32 `json:"batchesPerPartition"`
}

// WriteLake exports a chain into a folder, as a SEP-54 lake. The first batch may
// start late, as a real lake's does; a last one that is not yet full is left out.
// Calling it again adds the batches that have filled since.
func WriteLake(root string, chain *Chain, layout LakeLayout) error {
	layout.LedgersPerBatch = cmp.Or(layout.LedgersPerBatch, 1)
	layout.BatchesPerPartition = cmp.Or(layout.BatchesPerPartition, 64000)
	layout.Extension = cmp.Or(layout.Extension, "zst")
	manifest := lakeManifest{chain.Passphrase(), "1.0", "zstd", layout.LedgersPerBatch, layout.BatchesPerPartition}
	if err := publish(filepath.Join(root, ".config.json"), must(json.Marshal(manifest))); err != nil {
		return fmt.Errorf("write lake: %w", err)
	}

	encoder := must(zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithEncoderLevel(zstd.SpeedFastest)))
	defer encoder.Close()
	for rest := chain.all(); len(rest) > 0; {
		count := int(layout.LedgersPerBatch - rest[0].Sequence%layout.LedgersPerBatch)
		if count > len(rest) {
			break
		}
		object := encoder.EncodeAll(encodeBatch(rest[:count]), nil)
		if err := publish(filepath.Join(root, layout.path(rest[0].Sequence)), object); err != nil {
			return fmt.Errorf("write lake: %w", err)
		}
		rest = rest[count:]
	}
	return nil
}

// encodeBatch returns the XDR of a LedgerCloseMetaBatch.
func encodeBatch(ledgers []Ledger) []byte {
	batch := binary.BigEndian.AppendUint32(nil, ledgers[0].Sequence)
	batch = binary.BigEndian.AppendUint32(batch, ledgers[len(ledgers)-1].Sequence)
	batch = binary.BigEndian.AppendUint32(batch, uint32(len(ledgers)))
	for _, ledger := range ledgers {
		batch = append(batch, ledger.XDR()...)
	}
	return batch
}

func (l LakeLayout) path(sequence uint32) string {
	name := func(size uint32) string {
		start := sequence - sequence%size
		if size == 1 {
			return fmt.Sprintf("%08X--%d", ^start, start)
		}
		return fmt.Sprintf("%08X--%d-%d", ^start, start, start+size-1)
	}
	batch := name(l.LedgersPerBatch) + ".xdr." + l.Extension
	if l.BatchesPerPartition == 1 {
		return batch
	}
	return filepath.Join(name(l.LedgersPerBatch*l.BatchesPerPartition), batch)
}

// publish makes a file appear whole, as an object in a bucket does.
func publish(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(path+".part", content, 0o644); err != nil {
		return err
	}
	return os.Rename(path+".part", path)
}
