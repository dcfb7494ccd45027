// Package queue holds deliveries from the commit of their ledger until
// retention removes them, with their payloads and a log of their attempts.
//
// A payload is rendered once and shared by its deliveries. The queue needs
// nothing from the index, so it outlives a network reset.
package queue

import "errors"

// ErrNotFound means that the tenant has no such delivery.
var ErrNotFound = errors.New("there is no such delivery")

// State is where a delivery stands. Queued states are numbered in the order in
// which they are sent, so one index scan reads a webhook's queue in order.
type State int64

// The states. Their numbers are stored.
const (
	Retrying  State = iota
	Ahead           // pending, and before live events: requeued, or the history of an ordered webhook
	Pending         // not yet attempted
	Delivered       // accepted by the endpoint
	Failed          // given up on
)

// isRetrying is spelled out in queries, so that planners see that a partial index fits.
const isRetrying = `state = 0`

// Status is the state's name in the API.
func (s State) Status() string {
	return [...]string{"retrying", "pending", "pending", "delivered", "failed"}[s]
}

// statesNamed returns the states that a status stands for: all, if it is empty.
func statesNamed(status string) (states []int64) {
	for state := Retrying; state <= Failed; state++ {
		if status == "" || status == state.Status() {
			states = append(states, int64(state))
		}
	}
	return states
}
