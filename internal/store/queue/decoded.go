package queue

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/jmoiron/sqlx"

	"github.com/sorohook/sorohook/internal/store/db"
)

// KeepDecoded stores the decoded parts of items. Where an event has one already
// the item takes that one, because a body never changes once sent.
func KeepDecoded(ctx context.Context, database *db.DB, items []*Item) error {
	// Webhooks that share payloads lock them in the same order.
	slices.SortFunc(items, func(a, b *Item) int {
		return cmp.Or(cmp.Compare(a.payloadID, b.payloadID), cmp.Compare(a.place, b.place))
	})
	err := database.Write(ctx, func(tx *db.Tx) error {
		for _, item := range items {
			query, args := `UPDATE payloads SET decoded = coalesce(decoded, $2) WHERE id = $1 RETURNING decoded`, []any{item.payloadID, item.Decoded}
			if item.runID != 0 {
				query, args = `
					INSERT INTO decodings (parcel_id, decoded, place) SELECT id, $2, $3 FROM parcels WHERE id = $1
					ON CONFLICT (parcel_id, place) DO UPDATE SET decoded = decodings.decoded RETURNING decoded`, append(args, item.place)
			}
			if err := tx.Get(ctx, &item.Decoded, query, args...); err != nil && !errors.Is(err, sql.ErrNoRows) { // its webhook may have been deleted
				return err
			}
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("store decoded events: %w", err)
	}
	return nil
}

// decodings returns the stored decoded parts of some places of the run's parcel, if the run decodes.
func (r *run) decodings(ctx context.Context, database db.Reader, firstPlace, lastPlace int) (map[int][]byte, error) {
	if !r.decode {
		return nil, nil
	}
	byPlace, query := map[int][]byte{}, `SELECT place, decoded FROM decodings WHERE parcel_id = $1 AND place BETWEEN $2 AND $3`
	return byPlace, database.Each(ctx, query, []any{r.parcelID, firstPlace, lastPlace}, func(rows *sqlx.Rows) (bool, error) {
		var place int
		var decoded []byte
		err := rows.Scan(&place, &decoded)
		byPlace[place] = decoded
		return true, err
	})
}
