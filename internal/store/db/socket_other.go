//go:build !linux

package db

import "syscall"

// Elsewhere there are only keep-alives, and the system's own limit.
var limitUnacknowledgedTime func(network, address string, socket syscall.RawConn) error
