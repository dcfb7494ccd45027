// Package events stores the events of recent ledgers compactly, and finds them
// again by filter or by transaction.
//
// It stores ledgers, not events: one compressed row for each, and beside it the
// hashes of the ledger's terms, which are its contract ids, topic values and
// transaction hashes. A query uses the hashes to pick the ledgers worth reading
// and then applies the real filter, so a collision costs time but never gives a
// wrong answer.
//
// Its tables are:
//
//   - spans: the ledgers that each commit covered, and when
//   - ledgers: the events of each ledger that has any, and the two ends of each span
//   - open_terms: the term hashes of each ledger in the newest bucket of 256
//   - terms: those of every complete bucket, regrouped by hash
//   - event_types: the event names that each contract has used
//
// Databases outlive releases, so the formats described in blob.go, frame.go,
// ledger.go, record.go and terms.go may gain versions but never change.
package events
