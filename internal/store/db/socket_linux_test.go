package db

import (
	"net"
	"testing"

	"golang.org/x/sys/unix"
)

// The kernel keeps these timers, so a test can see only what it was told.
func TestKernelIsToldToEndASilenceOfTwentySeconds(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(err)
	defer listener.Close()
	connection, err := new(socket).Dial("tcp", listener.Addr().String())
	check(err)
	defer connection.Close()
	socket, err := connection.(*net.TCPConn).SyscallConn()
	check(err)
	option := func(level, name int) (value int) {
		check(socket.Control(func(fd uintptr) { value, err = unix.GetsockoptInt(int(fd), level, name) }))
		check(err)
		return value
	}
	tcp := func(name int) int { return option(unix.IPPROTO_TCP, name) }

	if option(unix.SOL_SOCKET, unix.SO_KEEPALIVE) == 0 {
		t.Error("keep-alives are off")
	}
	if seconds := tcp(unix.TCP_KEEPIDLE) + tcp(unix.TCP_KEEPCNT)*tcp(unix.TCP_KEEPINTVL); seconds != 20 {
		t.Errorf("an idle connection fails after %d s", seconds)
	}
	if ms := tcp(unix.TCP_USER_TIMEOUT); ms != 20_000 {
		t.Errorf("a connection with data in flight fails after %d ms", ms)
	}
}
