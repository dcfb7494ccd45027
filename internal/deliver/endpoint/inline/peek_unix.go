//go:build unix

package inline

import (
	"errors"
	"net"
	"syscall"
)

const canPeek = true

// peeker returns a function that reports whether a read would return at once,
// with data or an error. A connection in memory holds nothing back to be read.
func peeker(connection net.Conn) (readable func() bool) {
	socket, isSocket := connection.(syscall.Conn)
	if !isSocket {
		return func() bool { return false }
	}
	raw, err := socket.SyscallConn()
	var result error
	scratch := make([]byte, 1)
	// Taking the byte does no harm: a connection that has one is closed.
	read := func(descriptor uintptr) { _, result = syscall.Read(int(descriptor), scratch) }
	return func() bool { return err != nil || raw.Control(read) != nil || !errors.Is(result, syscall.EAGAIN) }
}
