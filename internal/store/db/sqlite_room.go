package db

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"

	"github.com/jmoiron/sqlx"
)

const (
	// tightRoom is less than a long log and its checkpoint may need.
	tightRoom = 256 << 20
	// maxLogReserve is room for a step of pruning, many times over.
	maxLogReserve = 32 << 20
	noPageLimit   = math.MaxUint32 - 1
)

var errLogPinned = errors.New("the disk is full, and a long read keeps the database's log from being reused")

// sqliteRoom stops a database from growing just before its disk is full. Even a delete needs room in the log,
// and a log can be reused only once the file has taken all its pages, so on a disk that is truly full nothing helps.
type sqliteRoom struct {
	path    string
	limited bool
	lacking int64 // what the log's file lacks of its reserve
}

// room is how many more bytes a disk takes, and how long a file may get.
type room struct{ free, maxFile int64 }

var unknownRoom = room{math.MaxInt64, math.MaxInt64}

// ration sets how far the next transaction may grow the database.
func (r *sqliteRoom) ration(ctx context.Context, writer *sqlx.Conn) error {
	ctx, r.lacking = context.WithoutCancel(ctx), 0
	left := roomAt(r.path)
	if left.free > tightRoom && (left.maxFile == math.MaxInt64 || left.maxFile-fileSize(r.path) > tightRoom) {
		return r.limit(ctx, writer, noPageLimit)
	}
	var pageSize, pages int64
	_, _ = writer.ExecContext(ctx, "PRAGMA wal_checkpoint(PASSIVE)") // what it leaves undone is counted below
	if err := writer.QueryRowContext(ctx, "SELECT * FROM pragma_page_size, pragma_page_count").Scan(&pageSize, &pages); err != nil {
		return err
	}
	left = roomAt(r.path)
	file, log := fileSize(r.path), fileSize(r.path+"-wal")
	owed, reserve := max(pages*pageSize-file, 0), min(maxLogReserve, (left.free+file+log)/4)
	if owed > 0 && left.free >= owed && left.free < owed+reserve/4 {
		return errLogPinned
	}
	r.lacking = max(reserve-log, 0)
	growth := max(left.free-owed-r.lacking, 0) / 2 // a new page is in the log and in the file
	r.lacking = min(r.lacking, max(left.free-owed, 0))
	return r.limit(ctx, writer, max(min(pages+growth/pageSize, left.maxFile/pageSize), 1))
}

func (r *sqliteRoom) limit(ctx context.Context, writer *sqlx.Conn, pages int64) error {
	if !r.limited && pages == noPageLimit {
		return nil
	}
	_, err := writer.ExecContext(ctx, fmt.Sprintf("PRAGMA max_page_count = %d", pages))
	r.limited = err != nil || pages != noPageLimit
	return err
}

// reserve lengthens the log's file, so that no other program can take its room. SQLite ignores
// what follows the last frame. The caller holds the write lock. If this fails there is just less reserve.
func (r *sqliteRoom) reserve() {
	const worthwhile = 64 << 10
	if r.lacking < worthwhile {
		return
	}
	if log, err := os.OpenFile(r.path+"-wal", os.O_WRONLY|os.O_APPEND, 0); err == nil {
		_, _ = log.Write(make([]byte, r.lacking))
		_ = log.Close()
	}
}

func fileSize(path string) int64 {
	info, err := os.Stat(path)
	if err != nil {
		return 0
	}
	return info.Size()
}
