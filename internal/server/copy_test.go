package server_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/sorohook/sorohook/internal/server"
	"github.com/sorohook/sorohook/internal/server/servertest"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

// TestACopyAnswersAsItsSource copies a fixture, works on with the copy, and copies that back.
func TestACopyAnswersAsItsSource(t *testing.T) {
	for _, dialects := range [][2]db.Dialect{{db.SQLite, db.Postgres}, {db.Postgres, db.SQLite}} {
		t.Run(fmt.Sprint("version 1, ", dialects[0], " to ", dialects[1]), func(t *testing.T) {
			t.Parallel()
			copyThereAndBack(t, fixture{1, dialects[0]}, dialects[1], tipOfVersion1, checkVersion1Resumes)
		})
		t.Run(fmt.Sprint("version 2, ", dialects[0], " to ", dialects[1]), func(t *testing.T) {
			t.Parallel()
			stored := fixture{2, dialects[0]}
			recorded := stored.record(t)
			copyThereAndBack(t, stored, dialects[1], recorded.Tip, recorded.checkResumes)
		})
	}
}

func copyThereAndBack(t *testing.T, stored fixture, there db.Dialect, last tip, work func(*testing.T, *servertest.Server, *servertest.Client)) {
	first, second, third := stored.load(t), dbtest.Target(t, there), dbtest.Target(t, stored.dialect)
	tokens, network := stored.tokens(t), last.network(t)
	copyAndCompare := func(from, to string) (*servertest.Server, *servertest.Client) {
		must(t, db.Copy(t.Context(), from, to, func(db.Progress) {}))
		source, copied := network.Start(t, from, fixtureKeys, roles(server.API)), network.Start(t, to, fixtureKeys, roles(server.API))
		client := copied.Client(t).WithToken(tokens.Valid)
		if diff := cmp.Diff(answers(source.Client(t).WithToken(tokens.Valid)), answers(client)); diff != "" {
			t.Fatal(diff)
		}
		client.WithToken(tokens.Revoked).Do("GET /status", "").Expect(http.StatusUnauthorized, "revoked")
		return copied, client
	}
	node, client := copyAndCompare(first, second)
	work(t, node, client)
	node.Stop()
	copyAndCompare(second, third)
}
