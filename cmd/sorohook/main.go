// Sorohook indexes Stellar contract events and sends them to signed webhooks.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"
)

type commands struct {
	Demo   demoCommand   `cmd:"" group:"run" help:"See it work, offline, on a simulated network."`
	Serve  serveCommand  `cmd:"" group:"run" help:"Follow a network and deliver its events."`
	Token  tokenCommand  `cmd:"" group:"run" help:"Issue and revoke API tokens."`
	Copy   copyCommand   `cmd:"" group:"run" env:"-" help:"Back up a database, or move it between SQLite and PostgreSQL."`
	Reset  resetCommand  `cmd:"" group:"run" help:"Forget the cursor and the index after a network reset."`
	Rewind rewindCommand `cmd:"" group:"run" env:"-" help:"Forget the ledgers after one, if a source forged them."`

	Webhooks   webhooksCommand   `cmd:"" group:"use" help:"Create, inspect and manage webhooks."`
	Lists      listsCommand      `cmd:"" group:"use" help:"Keep named sets of addresses, for filters."`
	Apply      applyCommand      `cmd:"" group:"use" env:"-" help:"Make your webhooks and lists those of a file."`
	Export     exportCommand     `cmd:"" group:"use" help:"Print your webhooks and lists as a file for apply."`
	Deliveries deliveriesCommand `cmd:"" group:"use" help:"See what was sent, and send it again."`
	Events     eventsCommand     `cmd:"" group:"use" help:"Query indexed events, or follow new ones."`
	Listen     listenCommand     `cmd:"" group:"use" help:"Post signed events to a handler on this machine."`
	Status     statusCommand     `cmd:"" group:"use" help:"See how ingestion is going."`

	Topic      topicCommand      `cmd:"" group:"offline" help:"Convert a topic to and from base64 XDR."`
	Schema     schemaCommand     `cmd:"" group:"offline" help:"Print the JSON Schema of a file for apply."`
	Completion completionCommand `cmd:"" group:"offline" help:"Print the code that completes commands in a shell."`
	Version    versionCommand    `cmd:"" group:"offline" help:"Print the version."`
}

func main() {
	if os.Getenv("GOGC") == "" {
		spaceCollections()
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second signal ends the process at once
	if err := run(ctx, os.Args[1:], console{os.Stdout, os.Stderr}); err != nil {
		fmt.Fprintln(os.Stderr, "sorohook:", printable(err.Error()))
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, c console) error {
	command, err := parse(args, c)
	if command == nil {
		return err
	}
	warnOfEmptyFilters(command, c)
	command.BindTo(ctx, (*context.Context)(nil))
	return withAdvice(inFlags(command.Run(c), command.Selected()))
}
