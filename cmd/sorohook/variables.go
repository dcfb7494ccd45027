package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"

	"github.com/alecthomas/kong"

	"github.com/sorohook/sorohook/internal/typed"
)

// Every flag reads a variable, unless it has the tag env:"-". On a command, that
// tag leaves it only the variables that say where to connect and how to print.
var connectionFlags = []string{"url", "token", "db", "json"}

// pruneVariables runs once kong has built the flags. An empty variable is dropped from those that kong reads,
// to keep the defaults where a script passes on variables that it lacks:
// an empty SOROHOOK_LISTEN would open the API on every interface.
func pruneVariables(parser *kong.Kong) {
	for _, command := range parser.Model.Leaves(false) {
		optedOut := slices.Contains(command.Tag.Envs, "-")
		for _, flag := range command.Flags {
			if optedOut && !slices.Contains(connectionFlags, flag.Name) {
				flag.Envs = nil
			}
			flag.Tag.Envs = slices.DeleteFunc(slices.Clone(flag.Envs), func(name string) bool { return isEmptyVariable(flag, name) })
		}
	}
}

func isEmptyVariable(flag *kong.Flag, name string) bool {
	value, set := os.LookupEnv(name)
	return set && (value == "" || !isSecret(flag.Value) && typed.Trim(value) == "")
}

// warnOfEmptyFilters speaks up where a variable that counts as unset widens a filter.
func warnOfEmptyFilters(command *kong.Context, c console) {
	for _, flag := range command.Flags() {
		if flag.Group == nil || flag.Group.Key != "filter" || given(command, flag.Name) {
			continue
		}
		for _, name := range flag.Envs {
			if isEmptyVariable(flag, name) {
				c.warn(fmt.Sprintf("%s is empty, so --%s does not narrow the filter.", name, flag.Name))
			}
		}
	}
}

// given reports whether a flag is on the command line, as against in a variable.
func given(command *kong.Context, name string) bool {
	return slices.ContainsFunc(command.Path, func(step *kong.Path) bool { return step.Flag != nil && step.Flag.Name == name })
}

var quotedVariable = regexp.MustCompile(`\(from envar (\w+)=".*"\)$`)

// withoutVariableValue drops the value that kong quotes, which may be a secret.
func withoutVariableValue(err error) string {
	return quotedVariable.ReplaceAllString(err.Error(), "(from $1)")
}
