//go:build unix && !linux

package faulttest

import (
	"errors"
	"os"
)

// Only Linux can limit the files of a process that is already running.
const canFillDisk = false

func setDiskFull(*os.Process, bool) error { return errors.ErrUnsupported }
