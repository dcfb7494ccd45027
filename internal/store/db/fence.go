package db

import (
	"context"
	"errors"
)

// ErrFailedOver refuses work that began with another server. It is no use to try again.
var ErrFailedOver = errors.New("the database has failed over or restarted")

// incarnation is one run of one database server. The next may lack its last commits,
// and give their ids to other things, so nothing read from one holds for another.
type incarnation struct {
	id    string
	alive context.Context // ends once another has answered
	end   context.CancelFunc
}

func newIncarnation(id string) *incarnation {
	alive, end := context.WithCancel(context.Background())
	return &incarnation{id, alive, end}
}

type fenceKey struct{ engine engine }

// Fence ties ctx to the server that last answered. When another does, the context is cancelled with
// ErrFailedOver. Nothing under it ever reaches that other, even through context.WithoutCancel.
func (db *DB) Fence(ctx context.Context) (context.Context, context.CancelFunc) {
	current := db.engine.incarnation()
	ctx, cancel := context.WithCancelCause(context.WithValue(ctx, fenceKey{db.engine}, current.id))
	stop := context.AfterFunc(current.alive, func() { cancel(ErrFailedOver) })
	return ctx, func() {
		stop()
		cancel(nil)
	}
}

// Incarnation names the server that last answered. What is remembered under one name is void under another.
func (db *DB) Incarnation() string { return db.engine.incarnation().id }

// checkFence refuses a context that is tied to another incarnation than id.
func checkFence(ctx context.Context, e engine, id string) error {
	if tied, ok := ctx.Value(fenceKey{e}).(string); ok && tied != id {
		return wrap(ErrFailedOver)
	}
	return nil
}
