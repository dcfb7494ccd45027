//go:build linux || darwin

package db

import (
	"math"

	"golang.org/x/sys/unix"
)

func roomAt(path string) room {
	left := unknownRoom
	var disk unix.Statfs_t
	if unix.Statfs(path, &disk) == nil && disk.Blocks > 0 {
		left.free = int64(min(disk.Bavail*uint64(disk.Bsize), math.MaxInt64))
	}
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_FSIZE, &limit) == nil {
		left.maxFile = int64(min(limit.Cur, math.MaxInt64))
	}
	return left
}
