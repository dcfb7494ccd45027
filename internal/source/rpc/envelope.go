package rpc

import (
	"bufio"
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	vectorised "github.com/segmentio/asm/base64"

	"github.com/sorohook/sorohook/internal/source/backend"
)

// ledgerPath leads to each ledger of a getLedgers answer. Arrays have no key.
var ledgerPath = [...]string{"result", "ledgers", inArray, "metadataXdr"}

const (
	inArray = "\xff" // not valid UTF-8, so no decoded key equals it

	// maxLedgerText is the base64 of the largest ledger.
	maxLedgerText = (backend.MaxLedgerBytes + 2) / 3 * 4
	// maxEnvelopeBytes bounds an answer apart from its ledgers. A full page brings about 200 KiB.
	maxEnvelopeBytes = 4 << 20
	readSize         = 128 << 10
)

var errEnvelopeTooLarge = backend.TooLarge("the JSON around the ledgers", maxEnvelopeBytes)

// envelope pulls the ledgers out of a getLedgers answer as it arrives. They are
// nearly all of its bytes, and encoding/json would spend several times as long
// on them as everything else together. The rest is copied to a skeleton, in which
// each ledger is an empty string, and that is left for encoding/json to judge.
type envelope struct {
	input    *bufio.Reader
	skeleton []byte

	depth      int
	path       [len(ledgerPath)]string
	lastString []byte // as spelled; it is a key if a colon follows
	afterColon bool

	xdr  []byte // of the current ledger
	text []byte // the part of its base64 that decodePlain left
}

// Envelopes are pooled for the sake of their buffers, which grow to megabytes.
var envelopes = sync.Pool{New: func() any { return &envelope{input: bufio.NewReaderSize(nil, readSize)} }}

func openEnvelope(answer io.Reader) *envelope {
	e := envelopes.Get().(*envelope)
	*e = envelope{input: e.input, skeleton: e.skeleton[:0], text: e.text, xdr: e.xdr}
	e.input.Reset(answer)
	return e
}

func (e *envelope) close() {
	e.input.Reset(nil)
	envelopes.Put(e)
}

// seekLedger advances to the next ledger, which readLedger must then consume. At
// the end of the answer it returns false, and the skeleton is complete.
func (e *envelope) seekLedger() (bool, error) {
	for len(e.skeleton) <= maxEnvelopeBytes {
		c, err := e.input.ReadByte()
		if errors.Is(err, io.EOF) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		e.skeleton = append(e.skeleton, c)

		switch c {
		case ' ', '\t', '\r', '\n':
			continue
		case '{':
			e.depth++
			e.setKey("")
		case '[':
			e.depth++
			e.setKey(inArray)
		case '}', ']':
			e.depth--
		case ':':
			e.setKey(unquote(e.lastString))
			e.lastString = nil
		case '"':
			if e.afterColon && e.depth == len(ledgerPath) && e.path == ledgerPath {
				e.skeleton, e.afterColon = append(e.skeleton, '"'), false
				return true, nil
			}
			if err := e.copyString(); err != nil {
				return false, err
			}
		}
		e.afterColon = c == ':'
	}
	return false, errEnvelopeTooLarge
}

func (e *envelope) setKey(key string) {
	if 0 < e.depth && e.depth <= len(e.path) {
		e.path[e.depth-1] = key
	}
}

// copyString moves the rest of a string to the skeleton, stopping at the limit.
func (e *envelope) copyString() error {
	start := len(e.skeleton) - 1
	for escaped := false; len(e.skeleton) <= maxEnvelopeBytes; {
		c, err := e.input.ReadByte()
		if err != nil {
			return cutShort(err)
		}
		e.skeleton = append(e.skeleton, c)
		if c == '"' && !escaped {
			break
		}
		escaped = c == '\\' && !escaped
	}
	e.lastString = e.skeleton[start:]
	return nil
}

// readLedger returns the XDR of the ledger that seekLedger found, in a buffer
// that the next call overwrites. The sequence serves only to name it in errors.
func (e *envelope) readLedger(sequence uint32) ([]byte, error) {
	if err := e.decodePlain(); err != nil {
		return nil, err
	}
	limit := maxLedgerText - len(e.xdr)/3*4
	if err := e.readText(limit); err != nil {
		return nil, err
	}
	if len(e.text) > limit {
		return nil, backend.Refuse(sequence, backend.ErrLedgerTooLarge)
	}
	var err error
	if e.xdr, err = base64.StdEncoding.AppendDecode(e.xdr, e.text); err != nil {
		return nil, backend.Refuse(sequence, fmt.Errorf("its base64 is damaged: %w", err))
	}
	if len(e.xdr) > backend.MaxLedgerBytes {
		return nil, backend.Refuse(sequence, backend.ErrLedgerTooLarge)
	}
	return e.xdr, nil
}

// readStart is readLedger for as much as holds the header. The envelope is of no use after it.
func (e *envelope) readStart(sequence uint32) ([]byte, error) {
	const limit = backend.MaxHeaderBytes / 3 * 4
	if err := e.readText(limit); err != nil {
		return nil, err
	}
	start, err := base64.StdEncoding.AppendDecode(nil, e.text[:min(len(e.text), limit)])
	if err != nil {
		return nil, backend.Refuse(sequence, fmt.Errorf("its base64 is damaged: %w", err))
	}
	return start, nil
}

// decodePlain decodes straight from the input into xdr for as long as it can, which is
// to the last few characters unless the string has escapes. Faults are left for readLedger.
func (e *envelope) decodePlain() error {
	const group = 4 // characters, for three bytes
	e.xdr = e.xdr[:0]
	for len(e.xdr) <= backend.MaxLedgerBytes {
		if _, err := e.input.Peek(group + 1); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		buffered, _ := e.input.Peek(e.input.Buffered())
		groups := (len(plainPrefix(buffered)) - 1) / group // the last may be padded
		text, filled := buffered[:groups*group], len(e.xdr)
		e.xdr = slices.Grow(e.xdr, len(text))
		size, err := vectorised.StdEncoding.Decode(e.xdr[filled:cap(e.xdr)], text)
		if groups == 0 || err != nil || size != groups*3 {
			break
		}
		e.xdr = e.xdr[:filled+size]
		_, _ = e.input.Discard(len(text))
	}
	return nil //nolint:nilerr // readLedger names the fault
}

// readText unescapes the rest of a string into text, stopping once past a limit.
func (e *envelope) readText(limit int) error {
	e.text = e.text[:0]
	for len(e.text) <= limit {
		if _, err := e.input.Peek(1); err != nil {
			return cutShort(err)
		}
		buffered, _ := e.input.Peek(e.input.Buffered())
		plain := plainPrefix(buffered)
		e.text = append(e.text, plain...)
		_, _ = e.input.Discard(len(plain))
		if len(plain) == len(buffered) {
			continue
		}
		if c, _ := e.input.ReadByte(); c == '"' {
			break
		}
		if err := e.readEscape(); err != nil {
			return err
		}
	}
	return nil
}

// plainPrefix returns what comes before the first quote or backslash. Two
// vectorised searches are far quicker than one loop that looks for both.
func plainPrefix(text []byte) []byte {
	text, _, _ = bytes.Cut(text, []byte{'\\'})
	text, _, _ = bytes.Cut(text, []byte{'"'})
	return text
}

// readEscape adds to text what follows a backslash. Some proxies write "/" as
// "\/", and others "+" as "\u002B".
func (e *envelope) readEscape() error {
	escape, err := e.input.Peek(1)
	if err == nil && escape[0] == 'u' {
		escape, err = e.input.Peek(len("u0000"))
	}
	if err != nil {
		return cutShort(err)
	}
	meaning := "/"
	if escape[0] != '/' {
		meaning = unquote(fmt.Appendf(nil, `"\%s"`, escape))
	}
	if meaning == "" {
		return fmt.Errorf("the answer is not JSON: a backslash before %q", escape)
	}
	e.text = append(e.text, meaning...)
	_, _ = e.input.Discard(len(escape))
	return nil
}

// unquote returns the meaning of a JSON string, or "" if it is not one.
func unquote(spelled []byte) (meaning string) {
	_ = json.Unmarshal(spelled, &meaning)
	return meaning
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) {
		return errors.New("the answer was cut short")
	}
	return err
}
