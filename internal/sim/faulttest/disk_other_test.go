//go:build unix && !linux

package faulttest

import (
	"errors"
	"os"
)

// Only Linux can limit the files of a process that is already running.
const canFillDisk = false

func limitFiles(*os.Process, uint64) error { return errors.ErrUnsupported }
