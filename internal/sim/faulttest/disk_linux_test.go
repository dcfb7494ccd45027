package faulttest

import (
	"os"

	"golang.org/x/sys/unix"
)

const canFillDisk = true

// setDiskFull makes every write of a process to a file fail, or work again.
func setDiskFull(process *os.Process, full bool) error {
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_FSIZE, &limit); err != nil {
		return err
	}
	if full {
		limit.Cur = 0
	}
	return unix.Prlimit(process.Pid, unix.RLIMIT_FSIZE, &limit, nil)
}
