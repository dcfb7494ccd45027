package db

import (
	"context"
	"fmt"
)

// MaxCount is where Count stops, so that a total stays cheap on a long list.
const MaxCount = 100_000

// Page is a part of a list.
type Page struct {
	After  int64 // the id that the page follows, or 0 for the start
	Offset int
	Limit  int
}

// Count counts the rows of a FROM clause and its conditions, as far as MaxCount.
func Count(ctx context.Context, db Reader, from string, args ...any) (count int, err error) {
	query := fmt.Sprintf(`SELECT count(*) FROM (SELECT 1 FROM %s LIMIT %d) AS counted`, from, MaxCount)
	if err := db.Get(ctx, &count, query, args...); err != nil {
		return 0, fmt.Errorf("count rows: %w", err)
	}
	return count, nil
}
