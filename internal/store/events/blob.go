package events

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
)

// Every stored blob is:
//
//	version   1 byte
//	content
//	checksum  CRC-32C of all the above, 4 bytes, big-endian
//
// Without the checksum, a damaged list of terms would hide events in silence.
const checksumSize = 4

// The newest version of each kind of blob.
const (
	listVersion   = 1
	ledgerVersion = 2
	busyVersion   = 1
)

var (
	errDamaged = errors.New("the stored data is damaged")
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

// startBlob returns a blob to append about size bytes of content to.
func startBlob(version byte, size int) []byte {
	return append(make([]byte, 0, 1+size+checksumSize), version)
}

func finishBlob(blob []byte) []byte {
	return binary.BigEndian.AppendUint32(blob, crc32.Checksum(blob, castagnoli))
}

// openBlob checks a blob, whose version may be any up to newest.
func openBlob(blob []byte, newest byte) (version byte, content []byte, err error) {
	end := len(blob) - checksumSize
	switch {
	case end < 1 || crc32.Checksum(blob[:end], castagnoli) != binary.BigEndian.Uint32(blob[end:]):
		return 0, nil, fmt.Errorf("%w: its checksum is wrong", errDamaged)
	case blob[0] < 1 || blob[0] > newest:
		return 0, nil, fmt.Errorf("it is stored in format %d, which this build does not know, so upgrade Sorohook", blob[0])
	}
	return blob[0], blob[1:end], nil
}
