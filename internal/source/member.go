package source

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sorohook/sorohook/internal/source/backend"
	"github.com/sorohook/sorohook/internal/source/rpc"
	"github.com/sorohook/sorohook/internal/source/web"
)

const (
	// suspicion is how long a source that has failed is asked after the others.
	suspicion = time.Minute
	// faultWarning is how long the operator is told of a source's fault.
	faultWarning = 5 * time.Minute
)

// member is a source, with what a pool has learned about it.
type member struct {
	pool    *Pool
	backend backend.Backend
	rpc     *rpc.Client // the same, or nil for a lake
	name    string      // free of credentials

	lastHeader   atomic.Pointer[backend.Header] // of the ledger that it gave last
	confirmedAt  atomic.Int64                   // when it last confirmed another's ledger, in Unix nanoseconds
	ancestry     atomic.Pointer[ancestry]
	opinions     atomic.Pointer[opinionPage]
	omitsClassic atomic.Bool // whether its last copy that could show it lacked the classic events

	mu         sync.Mutex
	verified   bool      // whether it has shown that it serves the pool's network
	failedAt   time.Time // zero after a success
	failing    bool      // whether the log last said so
	quietUntil time.Time // as it asked with Retry-After
	lastError  error
}

// foreignError is a source of another network.
type foreignError struct{ served, wanted string }

func (e *foreignError) Error() string {
	return fmt.Sprintf("it serves the network %.100q, not %q", e.served, e.wanted)
}

// ask makes a request of a source, once it has shown that it serves the network.
func (m *member) ask(ctx context.Context, passphrase string, request func() error) error {
	return m.try(ctx, func() error {
		if err := m.verify(ctx, passphrase); err != nil {
			return err
		}
		return request()
	})
}

// try makes a request unless the source has asked for quiet, notes how it went,
// and puts the source's name on any error.
func (m *member) try(ctx context.Context, request func() error) error {
	err := m.quiet()
	if err == nil {
		err = request()
		if err != nil && ctx.Err() != nil {
			err = context.Cause(ctx)
		} else {
			m.note(ctx, err)
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", m.name, err)
	}
	return nil
}

// quiet returns the error with which a source asked not to be called, for as long as that holds.
func (m *member) quiet() error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if time.Now().Before(m.quietUntil) {
		return m.lastError
	}
	return nil
}

func (m *member) verify(ctx context.Context, passphrase string) error {
	m.mu.Lock()
	verified := m.verified
	m.mu.Unlock()
	if verified {
		return nil
	}
	served, err := m.backend.Network(ctx)
	if err != nil {
		return err
	}
	if served != passphrase {
		return &foreignError{served, passphrase}
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.verified = true
	return nil
}

// note records an outcome, and logs only the first failure in a row.
func (m *member) note(ctx context.Context, err error) {
	failed := isFailure(err) && !is[*unconfirmedError](err)
	m.mu.Lock()
	wasFailing := m.failing
	switch {
	case failed:
		m.failedAt, m.lastError, m.failing = time.Now(), err, wasFailing || !isThrottled(err)
	case err == nil || !isDoubted(m.lastError): // Having no ledger to give does not clear one whose last was bad.
		m.failedAt, m.lastError, m.failing = time.Time{}, nil, false
	}
	recovered := wasFailing && !m.failing
	if status, ok := errors.AsType[*web.StatusError](err); ok && status.RetryAfter > 0 && failed {
		m.quietUntil = time.Now().Add(status.RetryAfter)
	}
	m.mu.Unlock()

	config := &m.pool.config
	switch {
	case isThrottled(err):
		m.pool.warn("throttled "+m.name, faultWarning, m.name+" is limiting our calls, so ledgers may come late; raise its limit, or add another --rpc-url.")
	case failed && wasFailing:
		config.Log.DebugContext(ctx, "ledger source failed again", "source", m.name, "error", err)
	case failed:
		config.Log.WarnContext(ctx, "ledger source failed", "source", m.name, "error", err)
	case recovered:
		config.Log.InfoContext(ctx, "ledger source answers again", "source", m.name)
	}
	refused := is[*backend.RefusedError](err)
	if refused {
		m.pool.warn("refused "+m.name, faultWarning, m.name+" gave a ledger that was refused; the log has the cause.")
	}
	if failed && config.OnError != nil {
		config.OnError(m.name, refused)
	}
}

func (m *member) suspect() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return time.Since(m.failedAt) < suspicion
}
