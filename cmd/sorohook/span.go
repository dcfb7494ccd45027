package main

import (
	"fmt"
	"time"

	"github.com/alecthomas/kong"

	"github.com/sorohook/sorohook/internal/cli/client"
)

// spanFlags give a stretch of the chain.
type spanFlags struct {
	startFlags
	ToLedger uint32    `field:"to_ledger" placeholder:"N" help:"The last ledger."`
	Until    time.Time `field:"to_time" type:"until" env:"-" placeholder:"TIME" help:"The last close time. A date includes the whole of its day."`
}

type startFlags struct {
	FromLedger uint32    `field:"from_ledger" placeholder:"N" help:"The first ledger."`
	Since      time.Time `field:"from_time" type:"since" env:"-" placeholder:"TIME" help:"The first close time: 2h or 7d for that long ago, or a date or a time, in UTC unless it has an offset."`
}

func (f startFlags) span(command *kong.Context) (span client.Span, err error) {
	span.FromTime = f.Since.Truncate(time.Second)
	span.FromLedger, err = ledgerUnlessTime(command, "from-ledger", f.FromLedger, "since")
	return span, err
}

func (f spanFlags) span(command *kong.Context) (client.Span, error) {
	span, err := f.startFlags.span(command)
	if err != nil {
		return span, err
	}
	span.ToTime = f.Until.Truncate(time.Second)
	span.ToLedger, err = ledgerUnlessTime(command, "to-ledger", f.ToLedger, "until")
	return span, err
}

// ledgerUnlessTime lets a time on the command line win over a ledger in a variable.
func ledgerUnlessTime(command *kong.Context, ledgerFlag string, ledger uint32, timeFlag string) (uint32, error) {
	switch {
	case !given(command, timeFlag):
		return ledger, nil
	case given(command, ledgerFlag):
		return 0, fmt.Errorf("give either --%s or --%s", ledgerFlag, timeFlag)
	}
	return 0, nil
}
