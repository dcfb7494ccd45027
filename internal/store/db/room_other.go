//go:build !linux && !darwin

package db

func roomAt(string) room { return unknownRoom }
