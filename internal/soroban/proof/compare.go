package proof

import (
	"bytes"
	"fmt"

	"github.com/sorohook/sorohook/internal/soroban/closemeta"
)

// comparison holds the classic and fee events of a copy to those that its
// proven parts imply: byte for byte and in order, an operation at a time.
type comparison struct {
	c     *checker
	tx    transaction
	given []closemeta.Event // those not yet compared
	want  []byte
	wrong bool

	// Of the whole ledger:
	anyGiven   bool
	anyForeign bool // an event that differs is not even a Stellar asset's
	mismatch   error
}

func (d *comparison) begin(c *checker, tx transaction, given []closemeta.Event) {
	d.c, d.tx, d.given, d.wrong = c, tx, given, false
	d.anyGiven = d.anyGiven || len(given) > 0
}

func (d *comparison) end(kind string) {
	for len(d.given) > 0 {
		d.reject()
	}
	if d.wrong && d.mismatch == nil {
		d.mismatch = fmt.Errorf("the %s events of transaction %x are not those that its envelope and result imply", kind, d.tx.applied.Hash())
	}
}

// expect proves the next event if it is the one derived.
func (d *comparison) expect(event []byte) {
	d.want = event
	if len(d.given) == 0 || !bytes.Equal(d.given[0].XDR, event) {
		d.reject()
		return
	}
	d.given[0].Proven = true
	d.given = d.given[1:]
}

// allow passes the next event as unproven if it begins as derived, with any data.
func (d *comparison) allow(withoutData []byte) {
	if !d.allowIfThere(withoutData) {
		d.reject()
	}
}

func (d *comparison) allowIfThere(withoutData []byte) bool {
	d.want = withoutData
	there := len(d.given) > 0 && bytes.HasPrefix(d.given[0].XDR, withoutData)
	if there {
		d.given = d.given[1:]
	}
	return there
}

// reject notes that the next event is wrong, or missing.
func (d *comparison) reject() {
	d.wrong = true
	if len(d.given) == 0 {
		return
	}
	if _, ok := d.next(); !ok && !bytes.HasPrefix(d.given[0].XDR, d.c.native().appendFeeName(nil)) {
		d.anyForeign = true
	}
	d.given = d.given[1:]
}

// next reads the next event, if there is one and it is a Stellar asset's.
func (d *comparison) next() (assetEvent, bool) {
	if len(d.given) == 0 {
		return assetEvent{}, false
	}
	return d.c.parseAssetEvent(d.given[0].XDR)
}
