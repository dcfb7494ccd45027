package rpc

import (
	"encoding/base64"
	"io"
	"strings"
	"testing"

	"github.com/sorohook/sorohook/internal/source/sourcetest"
)

var (
	check     = sourcetest.Check
	wantError = sourcetest.WantError
	wantLimit = sourcetest.WantLimit
)

const beforeLedger = `{"result":{"ledgers":[{"metadataXdr":"`

// endless is a reader of one byte, repeated.
type endless byte

func (e endless) Read(p []byte) (int, error) {
	for filled := copy(p, []byte{byte(e)}); filled < len(p); {
		filled += copy(p[filled:], p[:filled])
	}
	return len(p), nil
}

func repeated(c byte, count int) io.Reader { return io.LimitReader(endless(c), int64(count)) }

func TestLedgerLimitOfAnRPC(t *testing.T) {
	wantLimit(t, 64<<20, func(size int) error {
		end := base64.StdEncoding.EncodeToString(make([]byte, size%3)) + `"}]}}`
		_, _, err := scan(io.MultiReader(strings.NewReader(beforeLedger), repeated('A', size/3*4), strings.NewReader(end)))
		return err
	})
}

func TestEnvelopeLimit(t *testing.T) {
	wantLimit(t, 4<<20, func(size int) error {
		_, _, err := scan(io.MultiReader(strings.NewReader("{}"), repeated(' ', size-2)))
		return err
	})
}

func TestEndlessAnswerIsCutOff(t *testing.T) {
	for _, start := range []string{beforeLedger, `{"result":"`, `{"result":`} {
		_, _, err := scan(io.MultiReader(strings.NewReader(start), endless('1')))
		wantError(t, err, "over the limit")
	}
}
