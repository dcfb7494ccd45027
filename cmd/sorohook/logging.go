package main

import (
	"io"
	"log/slog"
	"os"

	"golang.org/x/term"
)

type logFlags struct {
	LogFormat string     `enum:"text,json" default:"text" help:"text or json."`
	LogLevel  slog.Level `default:"info" help:"debug, info, warn or error."`
}

func (f logFlags) logger(w io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: f.LogLevel}
	if f.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}

// terminal returns w if a person is watching it, and nil otherwise.
func (f logFlags) terminal(w io.Writer) io.Writer {
	if f.LogFormat == "text" && isTerminal(w) {
		return w
	}
	return nil
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
