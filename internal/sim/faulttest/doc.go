// Package faulttest holds the real binary to its promise while things break
// around it, and lends other tests a PostgreSQL that can fail over,
// be pooled or be taken away.
//
// A long run, on both databases:
//
//	go test ./internal/sim/faulttest -run RandomFaults -v -timeout 2h -parallel 8 -faults 2000 -seed 7
package faulttest
