//go:build !linux

package faulttest

import (
	"syscall"
	"testing"
)

func unprivileged(t testing.TB, _ string) *syscall.SysProcAttr {
	t.Skip("needs Linux, to end database servers with the test")
	return nil
}
