package source

import (
	"maps"
	"slices"
	"sync"
	"time"
)

// warnings are what an operator should know though ledgers keep coming. Each lapses unless it is renewed.
type warnings struct {
	mu      sync.Mutex
	byTopic map[string]warning
}

type warning struct {
	sentence string
	until    time.Time
}

// warn raises or renews a topic's warning, and logs it if it is new.
func (p *Pool) warn(topic string, lasting time.Duration, sentence string) {
	w := &p.warnings
	w.mu.Lock()
	defer w.mu.Unlock()
	if time.Now().After(w.byTopic[topic].until) {
		p.config.Log.Warn("take note of a ledger source", "warning", sentence)
	}
	w.byTopic[topic] = warning{sentence, time.Now().Add(lasting)}
}

// Warnings returns those that stand, as sentences free of credentials.
func (p *Pool) Warnings() (sentences []string) {
	if p.config.SkipProof {
		sentences = append(sentences, "With --proof off, events are not checked against their ledgers' headers, so a source can forge them.")
	}
	w := &p.warnings
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, topic := range slices.Sorted(maps.Keys(w.byTopic)) {
		if time.Now().Before(w.byTopic[topic].until) {
			sentences = append(sentences, w.byTopic[topic].sentence)
		}
	}
	return sentences
}
