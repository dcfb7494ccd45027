// Package faulttest holds the real binary to its promise while things break
// around it, and lends other tests a way to take PostgreSQL away.
//
// A long run, on both databases:
//
//	go test ./internal/sim/faulttest -run RandomFaults -v -timeout 1h -faults 200 -seed 7
package faulttest
