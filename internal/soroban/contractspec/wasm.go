package contractspec

import (
	"bytes"
	"encoding/binary"
	"errors"
)

const (
	wasmHeader      = "\x00asm\x01\x00\x00\x00"
	customSectionID = 0
	specSectionName = "contractspecv0"
)

// specSection finds the spec in a wasm module, reading only the sections' frames.
func specSection(wasm []byte) ([]byte, error) {
	rest, ok := bytes.CutPrefix(wasm, []byte(wasmHeader))
	if !ok {
		return nil, errors.New("it is not a wasm module")
	}
	for len(rest) > 0 {
		id := rest[0]
		var section []byte
		if section, rest, ok = cutSized(rest[1:]); !ok {
			return nil, errors.New("one of its sections is cut short")
		}
		if name, content, _ := cutSized(section); id == customSectionID && string(name) == specSectionName {
			return content, nil
		}
	}
	return nil, errors.New("it has no " + specSectionName + " section")
}

// cutSized splits off as many bytes as a leading LEB128 number says.
func cutSized(data []byte) (content, rest []byte, ok bool) {
	size, n := binary.Uvarint(data)
	if n <= 0 || size > uint64(len(data)-n) {
		return nil, nil, false
	}
	return data[n:][:size], data[n:][size:], true
}
