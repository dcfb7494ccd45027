//go:build !unix

package inline

import "net"

// Here a socket cannot be read without waiting, so the general transport does all.
const canPeek = false

func peeker(net.Conn) (readable func() bool) { return func() bool { return true } }
