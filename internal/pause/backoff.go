package pause

import (
	"math/rand/v2"
	"time"
)

// Backoff spaces out the attempts that follow failures: each wait is twice the last, from First up to Longest.
type Backoff struct {
	First, Longest time.Duration
	step           time.Duration
}

// Next returns the wait after one more failure. It is cut by up to a fifth at
// random, so that the clients of one server do not all come back at once.
func (b *Backoff) Next() time.Duration {
	b.step = min(max(2*b.step, b.First), b.Longest)
	return b.step - rand.N(b.step/5+1)
}

// Reset forgets the failures.
func (b *Backoff) Reset() { b.step = 0 }
