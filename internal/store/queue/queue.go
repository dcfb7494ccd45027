// Package queue holds deliveries from the commit of their ledger until
// retention removes them, with their payloads and a log of their attempts.
//
// Nearly every delivery is accepted at its first attempt, and needs no row:
//
//   - A parcel holds the payloads of some events of one commit, rendered and
//     compressed once for all webhooks. An event has a numbered place in it.
//   - A run is one webhook's share of a parcel, as sets of places. Its
//     deliveries are numbered from the run's id, in the order of their places.
//   - A receipt logs a run's accepted attempts, a block for each commit.
//
// Any other outcome, or a forced retry, promotes a delivery to a row under the
// same id, with a copy of its payload. So retries and recovery are plain SQL.
// Format version 1 had only rows.
//
// The queue needs nothing from the index, so it outlives a network reset.
package queue

import "errors"

// ErrNotFound means that the tenant has no such delivery.
var ErrNotFound = errors.New("there is no such delivery")

// State is where a delivery stands. Queued states are numbered in the order in which they are sent.
type State int64

// The states. Their numbers are stored.
const (
	Retrying  State = iota
	Ahead           // pending, and before live events: requeued, or the history of an ordered webhook
	Pending         // not yet attempted
	Delivered       // accepted by the endpoint
	Failed          // given up on
)

// These are spelled out in queries, so that planners see that a partial index fits.
const (
	isRetrying = `state = 0`
	isRequeued = `state < 2` // retrying, or ahead
)

// Queued reports whether a delivery in this state is still to be sent.
func (s State) Queued() bool { return s <= Pending }

// Status is the state's name in the API.
func (s State) Status() string {
	return [...]string{"retrying", "pending", "pending", "delivered", "failed"}[s]
}

// statesNamed returns the states that a status stands for: all, if it is empty.
func statesNamed(status string) (states []State) {
	for state := Retrying; state <= Failed; state++ {
		if status == "" || status == state.Status() {
			states = append(states, state)
		}
	}
	return states
}
