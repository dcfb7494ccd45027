package main

import (
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

func leafCommands(t *testing.T) []*kong.Node {
	parser, err := newParser()
	if err != nil {
		t.Fatal(err)
	}
	return parser.Model.Leaves(false)
}

var (
	commandLine = regexp.MustCompile(`(?m)(?:^\s*|\$\()sorohook ([^\n)|#]*)`)
	shellWord   = regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`)

	exampleVariables = strings.NewReplacer("$CONTRACT", coin, "$FACTORY", coin, "$CUSTOMER", payer)
)

// commandLines returns the arguments of each sorohook command in a text.
func commandLines(text string) (lines [][]string) {
	for _, line := range commandLine.FindAllStringSubmatch(strings.ReplaceAll(text, "\\\n", ""), -1) {
		args := shellWord.FindAllString(line[1], -1)
		for i := range args {
			args[i] = exampleVariables.Replace(strings.Trim(args[i], `'"`))
		}
		lines = append(lines, args)
	}
	return lines
}

// parseExamples parses each command line in a text, and returns the commands that they name.
func parseExamples(t *testing.T, text string) (paths []string) {
	t.Helper()
	for _, args := range commandLines(text) {
		command, err := parse(args, console{io.Discard, io.Discard})
		if err != nil {
			t.Errorf("sorohook %s: %v", args, err)
		} else if command != nil {
			paths = append(paths, command.Selected().Path())
		}
	}
	return paths
}

func TestEveryCommandHasAnExampleThatParses(t *testing.T) {
	for _, command := range leafCommands(t) {
		_, examples, _ := strings.Cut(succeed(t, strings.Fields("help "+command.Path())...), "\nExample:\n")
		examples, _, _ = strings.Cut(examples, "\nFlags:\n")
		if !slices.Contains(parseExamples(t, examples), command.Path()) {
			t.Errorf("the help of %s has no example of it", command.Path())
		}
	}
}

func TestTheManualCoversEveryCommandAndFlag(t *testing.T) {
	manual, err := os.ReadFile("../../docs/cli.md")
	if err != nil {
		t.Fatal(err)
	}
	operating, err := os.ReadFile("../../docs/operating.md") // it has the flags of serve
	if err != nil {
		t.Fatal(err)
	}
	shown := parseExamples(t, string(manual))
	for _, command := range leafCommands(t) {
		if !slices.Contains(shown, command.Path()) {
			t.Errorf("docs/cli.md has no example of %s", command.Path())
		}
		for _, flag := range command.Flags {
			if !regexp.MustCompile(`--` + flag.Name + `[^\w-]`).Match(slices.Concat(manual, operating)) {
				t.Errorf("the docs do not mention --%s of %s", flag.Name, command.Path())
			}
		}
	}
}

func TestAGroupOfCommandsAlonePrintsHelp(t *testing.T) {
	wantPhrases(t, succeed(t), "Usage: sorohook <command>", "demo", "listen")
	wantPhrases(t, succeed(t, "--help"), "Usage: sorohook <command>")
	wantPhrases(t, succeed(t, "webhooks"), "webhooks create", "webhooks delete")
}

func TestMistakesPointAtHelp(t *testing.T) {
	refuse(t, `did you mean "webhooks"?`, "webhoks")
	refuse(t, "see sorohook webhooks --help", "webhooks", "nothing")
	refuse(t, "see sorohook webhooks show --help", "webhooks", "show")
	refuse(t, "see sorohook status --help", "status", "--nothing")
}

func TestVersion(t *testing.T) {
	for _, spelling := range []string{"version", "--version"} {
		wantPhrases(t, succeed(t, spelling), "sorohook "+version()+" go")
	}
}
