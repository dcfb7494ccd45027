package chain_test

import (
	"errors"
	"testing"

	"github.com/sorohook/sorohook/internal/store/chain"
	"github.com/sorohook/sorohook/internal/store/db"
	"github.com/sorohook/sorohook/internal/store/db/dbtest"
)

func TestOnlyADatabaseThatNeverStartedChangesItsNetwork(t *testing.T) {
	dbtest.Each(t, func(t *testing.T, database *db.DB) {
		for _, c := range []struct {
			what, change string
			want         error
		}{
			{"new", `UPDATE chain SET passphrase = ''`, nil},
			{"starting", `UPDATE chain SET passphrase = 'tesnet'`, chain.ErrOtherNetwork},
			{"stalled at once", `UPDATE chain SET passphrase = 'tesnet', state = 'stalled'`, nil},
			{"stalled later", `UPDATE chain SET passphrase = 'tesnet', ledger = 5`, chain.ErrOtherNetwork},
		} {
			if _, err := database.Exec(t.Context(), c.change); err != nil {
				t.Fatal(err)
			}
			if err := chain.Join(t.Context(), database, "testnet"); !errors.Is(err, c.want) {
				t.Errorf("%s: got %v, want %v", c.what, err, c.want)
			}
		}
	})
}
