package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/alecthomas/kong"
)

const description = `Stellar contract events, delivered to signed webhooks.

New here? Run: sorohook demo`

// parse returns the command that args ask for. It returns nil if they are wrong, or were answered with help.
func parse(args []string, c console) (*kong.Context, error) {
	helped := false
	parser, err := newParser(kong.Writers(c.out, c.err), kong.Exit(func(int) { helped = true }))
	if err != nil {
		return nil, err
	}
	if asked, err := completeLine(parser); asked {
		return nil, err
	}
	command, err := parser.Parse(withoutAliases(args))
	if helped {
		return nil, nil
	}
	mistake, ok := errors.AsType[*kong.ParseError](err)
	if !ok {
		return command, err
	}
	node := mistake.Context.Selected()
	if node == nil {
		node = parser.Model.Node
	}
	if !node.Leaf() && mistake.Context.Error == nil {
		return nil, mistake.Context.PrintUsage(false)
	}
	return nil, fmt.Errorf("%s (see %s --help)", withoutVariableValue(err), node.FullPath())
}

func newParser(options ...kong.Option) (*kong.Kong, error) {
	parser, err := kong.New(new(commands), append(slices.Concat(options, mappers()),
		kong.Name("sorohook"), kong.Description(description),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, NoExpandSubcommands: true, FlagsLast: true, WrapUpperBound: 120}),
		kong.ExplicitGroups([]kong.Group{
			{Key: "run", Title: "Run a server:"}, {Key: "use", Title: "Use a running server:"}, {Key: "offline", Title: "Offline:"},
			{Key: "filter", Title: "Filter (an event must meet all that are given):"}, {Key: "server", Title: "Server:"},
		}),
		kong.DefaultEnvars("SOROHOOK"),
	)...)
	if err == nil {
		pruneVariables(parser)
	}
	return parser, err
}

// withoutAliases accepts the other ways that people ask for help and for the version.
func withoutAliases(args []string) []string {
	switch {
	case len(args) > 0 && args[0] == "help":
		return slices.Concat(args[1:], []string{"--help"})
	case slices.Equal(args, []string{"--version"}):
		return []string{"version"}
	}
	return args
}
