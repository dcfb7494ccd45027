package db

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/lib/pq"

	"github.com/sorohook/sorohook/internal/pause"
)

// crowdedRetry is the wait before asking a server with no connection to spare for one again.
const crowdedRetry = 250 * time.Millisecond

var errClosed = errors.New("the database is closed")

// pool keeps sessions, and knows which server they lead to. Unlike database/sql's, it serves a waiter
// with whichever comes first, a new session or a used one: a full pooler leaves new ones hanging.
type pool struct {
	target postgresTarget
	places gate // one for each session, open or opening
	idle   *idleSessions

	open context.Context
	shut context.CancelFunc

	mu      sync.Mutex // orders changes of current
	current atomic.Pointer[incarnation]
	route   atomic.Pointer[route] // of the latest session
}

func newPool(target postgresTarget, size int) *pool {
	p := &pool{target: target, places: make(gate, size), idle: &idleSessions{ready: make(chan struct{}, size)}}
	p.open, p.shut = context.WithCancel(context.Background())
	p.current.Store(newIncarnation(""))
	return p
}

// with lends fn a session. One that met any trouble is closed in the midst of its transaction,
// which makes a pooler drop its own connection too.
func (p *pool) with(ctx context.Context, fn func(*session) error) error {
	s, err := p.take(ctx)
	if err != nil {
		return wrap(err)
	}
	sound := false
	stop := context.AfterFunc(ctx, s.socket.expire)
	defer func() {
		if stop() && sound {
			p.put(s)
		} else {
			p.discard(s)
		}
	}()
	err = fn(s)
	sound = !Failed(err) && s.rollBack(ctx) == nil
	if lostConnection(err) {
		p.discardIdle() // they lead to the same server
	}
	return err
}

// lostConnection reports whether err shows that a session no longer leads to a server that takes writes.
func lostConnection(err error) bool {
	const readOnlyTransaction = "25006"
	if err == nil {
		return false
	}
	broken, ok := errors.AsType[*net.OpError](err)
	return ok && broken.Op != "dial" || errors.Is(err, driver.ErrBadConn) || errors.Is(err, sql.ErrConnDone) ||
		errors.Is(err, errReadOnly) || pq.As(err, readOnlyTransaction) != nil
}

func (p *pool) take(ctx context.Context) (*session, error) {
	for {
		s, err := p.next(ctx)
		if err != nil || !s.direct || s.server.ID == p.current.Load().id {
			return s, err
		}
		p.discard(s)
	}
}

func (p *pool) next(ctx context.Context) (*session, error) {
	var opened chan error // nil unless a session is being opened for this caller
	for ctx.Err() == nil && p.open.Err() == nil {
		select {
		case <-p.idle.ready:
			return p.idle.pop(), nil
		default:
		}
		places := p.places
		if opened != nil {
			places = nil
		}
		select {
		case <-p.idle.ready:
			return p.idle.pop(), nil
		case places <- struct{}{}:
			result := make(chan error, 1)
			go func() { result <- p.add() }()
			opened = result
		case err := <-opened:
			if opened = nil; err != nil {
				return nil, err
			}
		case <-ctx.Done():
		case <-p.open.Done():
		}
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return nil, errClosed
}

// add opens a session in a place that has been taken for it.
func (p *pool) add() error {
	const tooManyConnections = "53300"
	s, err := p.target.connect(p.open, p.route.Load())
	if err == nil {
		p.route.Store(&s.route)
		p.observe(s)
		p.put(s)
		return nil
	}
	p.places.leave()
	if pq.As(err, tooManyConnections) != nil && len(p.places) > 0 && p.route.Load() != nil {
		pause.For(p.open, crowdedRetry, nil) // one that is in use will do
		return nil
	}
	return err
}

// observe notes which server has just answered a session.
func (p *pool) observe(s *session) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if last := p.current.Load(); last.id != s.server.ID {
		p.current.Store(newIncarnation(s.server.ID))
		last.end()
	}
}

func (p *pool) put(s *session) {
	if p.idle.push(s); p.open.Err() != nil {
		p.discardIdle()
	}
}

func (p *pool) discard(s *session) {
	s.close()
	p.places.leave()
}

func (p *pool) discardIdle() {
	for {
		select {
		case <-p.idle.ready:
			p.discard(p.idle.pop())
		default:
			return
		}
	}
}

func (p *pool) close() {
	p.shut()
	p.discardIdle()
}

// idleSessions gives out the latest first, whose server process has its statements prepared and its caches warm.
type idleSessions struct {
	ready chan struct{} // one for each session; receive before pop
	mu    sync.Mutex
	stack []*session
}

func (i *idleSessions) push(s *session) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.stack = append(i.stack, s)
	i.ready <- struct{}{}
}

func (i *idleSessions) pop() *session {
	i.mu.Lock()
	defer i.mu.Unlock()
	s := i.stack[len(i.stack)-1]
	i.stack = i.stack[:len(i.stack)-1]
	return s
}
