package lease

import (
	"log/slog"
	"testing"
	"time"

	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func TestFirstNodeBackFromAnOutageLetsTheOthersReturn(t *testing.T) {
	ctx, database := t.Context(), dbtest.Open(t, dbtest.Target(t, db.Postgres))
	node := &Node{ID: 1, config: Config{DB: database, Lease: time.Hour, Log: slog.New(slog.DiscardHandler)}}
	if _, err := database.Exec(ctx, `INSERT INTO nodes VALUES (1, true, 0), (2, true, 0)`); err != nil {
		t.Fatal(err)
	}
	nodesAfterABeat := func() (count int) {
		if _, err := node.renew(ctx); err != nil {
			t.Fatal(err)
		}
		if err := database.Get(ctx, &count, `SELECT count(*) FROM nodes`); err != nil {
			t.Fatal(err)
		}
		return count
	}
	node.view.Store(&view{renewed: time.Now().Add(-time.Hour)})
	if first, second := nodesAfterABeat(), nodesAfterABeat(); first != 2 || second != 2 {
		t.Errorf("right after the outage there are %d nodes, and then %d", first, second)
	}
	if node.evictFrom = time.Now(); nodesAfterABeat() != 1 {
		t.Error("a node that stayed away was not evicted")
	}
}
