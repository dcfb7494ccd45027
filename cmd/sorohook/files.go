package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// inputFile is a path, or - for standard input.
type inputFile string

func (f inputFile) String() string {
	if f == "-" {
		return "standard input"
	}
	return string(f)
}

func (f inputFile) read() ([]byte, error) {
	if f == "-" {
		return io.ReadAll(os.Stdin)
	}
	content, err := os.ReadFile(string(f))
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("cannot read %q: %w", cause.Path, cause.Err)
	}
	return content, err
}
