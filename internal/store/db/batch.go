package db

import (
	"context"

	"github.com/lib/pq"
)

// Batch is one change to many rows, each with values of its own.
type Batch struct {
	// SQLite runs once for each row.
	SQLite string
	// Postgres runs once, and so costs one round trip. Each parameter is an array of one column's values.
	Postgres string

	numbers [][]int64 // for each row
	blobs   [][][]byte
}

// Add adds a row. Its parameters are the numbers, and then the blobs.
func (b *Batch) Add(numbers []int64, blobs ...[]byte) {
	b.numbers, b.blobs = append(b.numbers, numbers), append(b.blobs, blobs)
}

// Apply runs a batch.
func (tx *Tx) Apply(ctx context.Context, b *Batch) error {
	if len(b.numbers) == 0 {
		return nil
	}
	var args []any
	if tx.Dialect() == Postgres {
		for _, column := range columns(b.numbers) {
			args = append(args, column)
		}
		for _, column := range columns(b.blobs) {
			args = append(args, pq.ByteaArray(column))
		}
		_, err := tx.Exec(ctx, b.Postgres, args...)
		return err
	}
	for row, numbers := range b.numbers {
		args = args[:0]
		for _, number := range numbers {
			args = append(args, number)
		}
		for _, blob := range b.blobs[row] {
			args = append(args, blob)
		}
		if _, err := tx.Exec(ctx, b.SQLite, args...); err != nil {
			return err
		}
	}
	return nil
}

func columns[T any](rows [][]T) [][]T {
	columns := make([][]T, len(rows[0]))
	for i := range columns {
		columns[i] = make([]T, len(rows))
		for row := range rows {
			columns[i][row] = rows[row][i]
		}
	}
	return columns
}
