package db

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/lib/pq"

	"github.com/sorohook/sorohook/internal/pause"
)

const (
	signalChannel = "sorohook"
	// cursorPollInterval is how late a node that cannot listen hears of another's ledger.
	cursorPollInterval = 200 * time.Millisecond
	relistenInterval   = time.Second
)

// notifications are the statements that pass signals to the other nodes.
func (e *postgresEngine) notifications(signals []Signal) string {
	var statements strings.Builder
	for _, signal := range signals {
		statements.WriteString("NOTIFY " + signalChannel + ", " + pq.QuoteLiteral(e.origin+" "+string(signal)) + "; ")
	}
	return statements.String()
}

func (e *postgresEngine) becomeServer(ctx context.Context) error {
	// Someone may have granted more since the migration, or restored a dump.
	if err := e.write(ctx, workLane, func(tx *Tx) error { return closeToOthers(ctx, tx) }); err != nil {
		return err
	}
	tried := make(chan struct{})
	started := sync.OnceFunc(func() { close(tried) })
	e.listening.Go(func() {
		for more := true; more; more = pause.For(e.pool.open, relistenInterval, nil) {
			// A pooler gives a notification to whoever has the connection at that moment.
			if route := e.pool.route.Load(); route.direct && e.canListen {
				e.listen(route.dsn, started)
			} else {
				started()
				e.pollCursor()
			}
			started()
		}
	})
	select {
	case <-tried:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// listen passes on other nodes' signals until it fails, or the server changes. Real work reports what is wrong.
func (e *postgresEngine) listen(dsn string, started func()) {
	alive, notifications := e.incarnation().alive, make(chan *pq.Notification, 32)
	listener, err := pq.NewListenerConn(dsn, notifications)
	if err != nil {
		return
	}
	hangUp := func() { _ = listener.Close() }
	defer context.AfterFunc(alive, hangUp)()
	defer context.AfterFunc(e.pool.open, hangUp)()
	if _, err := listener.Listen(signalChannel); err != nil {
		hangUp()
	} else {
		e.signals.raiseAll()
		started()
	}
	for notification := range notifications {
		if origin, signal, _ := strings.Cut(notification.Extra, " "); origin != e.origin {
			e.signals.raise(Signal(signal))
		}
	}
}

// pollCursor wakes every watcher when a ledger has been committed, until the server changes.
func (e *postgresEngine) pollCursor() {
	database, alive := queries{Postgres, laneSource{e, workLane}}, e.incarnation().alive
	var last, ledger int64
	for alive.Err() == nil && pause.For(e.pool.open, cursorPollInterval, nil) {
		if database.Get(e.pool.open, &ledger, `SELECT ledger FROM chain`) == nil && ledger != last {
			last = ledger
			e.signals.raiseAll()
		}
	}
}
