package faulttest

import (
	"os"

	"golang.org/x/sys/unix"
)

const canFillDisk = true

// limitFiles makes every write of a process fail beyond a length of file.
func limitFiles(process *os.Process, length uint64) error {
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_FSIZE, &limit); err != nil {
		return err
	}
	limit.Cur = min(limit.Cur, length)
	return unix.Prlimit(process.Pid, unix.RLIMIT_FSIZE, &limit, nil)
}
