package registry

import "math/rand/v2"

// Condition refuses a change to a webhook that is not as its caller expects.
type Condition func(*Webhook) error

// newEdition is random, since a hash would let a reader test guesses at the secrets, and a count repeats after a failover.
func newEdition() uint64 { return rand.Uint64() }

// renewEdition gives a webhook a new edition if what its owner sets has changed.
func (w *Webhook) renewEdition(before *Webhook) {
	if w.chosen() != before.chosen() {
		w.Edition = newEdition()
	}
}

func (w *Webhook) chosen() string {
	return encode(w.Settings) + encode(w.Credentials) + encode(w.Filter) + encode(w.Include) + encode([]bool{w.Decode, w.Status == Inactive})
}
