package main

import (
	"fmt"
	"os"

	"github.com/alecthomas/kong"
	kongcompletion "github.com/jotaen/kong-completion"
	"github.com/posener/complete"
)

type completionCommand struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (completionCommand) Help() string {
	return `In ~/.bashrc, add: source <(sorohook completion bash)

In ~/.zshrc, after compinit: source <(sorohook completion zsh)

Example:

    sorohook completion fish | source`
}

func (cmd completionCommand) Run(command *kong.Context) error {
	command.Exit = func(int) {} // the library would end the process
	return (&kongcompletion.Completion{Shell: cmd.Shell, Code: true}).Run(command)
}

// completeLine answers a shell that asks what may come next, and reports whether one did.
func completeLine(parser *kong.Kong) (asked bool, err error) {
	if os.Getenv("COMP_LINE") == "" {
		return false, nil
	}
	commands, err := kongcompletion.Command(parser, kongcompletion.WithPredictor("file", complete.PredictFiles("*")))
	if err != nil {
		return true, fmt.Errorf("describe the commands: %w", err)
	}
	completer := complete.New(parser.Model.Name, commands)
	completer.Out = parser.Stdout
	return completer.Complete(), nil
}
