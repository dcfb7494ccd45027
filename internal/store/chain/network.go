package chain

import (
	"context"
	"errors"
	"fmt"

	"github.com/sorohook/sorohook/internal/store/db"
)

// ErrOtherNetwork means that the database already belongs to another network.
var ErrOtherNetwork = errors.New("the database belongs to another network")

// neverStarted holds of a database that found no ledger on its network and has
// no webhook, as after a mistyped --network.
const neverStarted = `ledger = 0 AND state = 'stalled' AND NOT ` + ingesting + ` AND NOT EXISTS (SELECT 1 FROM webhooks)`

// Join ties an empty database to a network, and checks one that is tied already.
func Join(ctx context.Context, database *db.DB, passphrase string) error {
	head, err := Read(ctx, database)
	if err == nil && head.Passphrase != passphrase {
		if _, err = database.Exec(ctx, `UPDATE chain SET passphrase = $1 WHERE passphrase = '' OR (`+neverStarted+`)`, passphrase); err == nil {
			head, err = Read(ctx, database)
		}
	}
	if err != nil {
		return fmt.Errorf("store the network: %w", err)
	}
	if head.Passphrase != passphrase {
		return fmt.Errorf("%w: it follows %q, not %q; give another --db", ErrOtherNetwork, head.Passphrase, passphrase)
	}
	return nil
}
