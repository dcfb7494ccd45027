package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"github.com/sorohook/sorohook/internal/store/db"
)

type copyCommand struct {
	storageFlags
	To string `required:"" type:"location" placeholder:"FILE|URL" help:"A new SQLite file, or the postgres:// URL of an empty database."`
}

func (copyCommand) Help() string {
	return `The copy is as of one moment, and --db is only read. Beside a running server this is a backup; with the server stopped, a move.

Example:

    sorohook copy --db sorohook.db --to backup.db`
}

func (cmd copyCommand) Run(ctx context.Context, c console) error {
	if err := cmd.checkExists(); err != nil {
		return err
	}
	started, bar := time.Now(), newCopyBar(c.err)
	err := db.Copy(ctx, cmd.DB, cmd.To, bar.show)
	bar.erase()
	if err != nil && ctx.Err() != nil {
		return errors.New("interrupted: the target holds no copy, and the same command starts again")
	} else if err != nil {
		return err
	}
	return c.say(fmt.Sprintf("Copied %d rows in %v.", bar.rows, time.Since(started).Round(100*time.Millisecond)))
}

// copyBar redraws a bar on a terminal, and elsewhere adds a line now and then.
type copyBar struct {
	out        io.Writer
	onTerminal bool
	pace       rate.Sometimes
	rows       int64
}

const eraseLine = "\r\x1b[K"

func newCopyBar(out io.Writer) *copyBar {
	bar := &copyBar{out: out, onTerminal: isTerminal(out), pace: rate.Sometimes{Interval: 5 * time.Second}}
	if bar.onTerminal {
		bar.pace.Interval = 100 * time.Millisecond
	}
	return bar
}

func (b *copyBar) show(p db.Progress) {
	const width = 24
	b.rows = p.Rows
	b.pace.Do(func() {
		line := fmt.Sprintf("[%-*s] %3d%% %s", width, strings.Repeat("=", width*p.Percent/100), p.Percent, p.Table)
		if b.onTerminal {
			fmt.Fprint(b.out, eraseLine, line)
		} else {
			fmt.Fprintln(b.out, line)
		}
	})
}

func (b *copyBar) erase() {
	if b.onTerminal {
		fmt.Fprint(b.out, eraseLine)
	}
}
