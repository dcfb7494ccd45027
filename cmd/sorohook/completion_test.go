package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Each script loads the completion, and prints what its shell offers for each argument.
var completionScripts = map[string][]string{
	"bash": {"--norc", "-c", `source <(sorohook completion bash)
		[[ $(complete -p sorohook) =~ -C\ \'?([^\']*)\'?\ sorohook ]] || exit
		for line; do COMP_LINE=$line COMP_POINT=${#line} ${BASH_REMATCH[1]}; done`, "bash"},
	"zsh": {"-f", "-c", `zmodload zsh/zpty; zpty shell zsh -f -i
		zpty -w shell 'bindkey -e; autoload -U compinit && compinit -u -D; source <(sorohook completion zsh); note() { print -r -- $@[-1] >>~/offered }; PS1=ready$$'
		zpty -r shell typed '*ready[0-9]*'
		for line; do zpty -w shell $line$'\t\C-anote '; done
		zpty -w shell exit; zpty -r shell >/dev/null; cat ~/offered`, "zsh"},
	"fish": {"--no-config", "-c", `sorohook completion fish | source; for line in $argv; complete --do-complete $line; end`},
}

func TestShellsCompleteCommandsFlagsAndChoices(t *testing.T) {
	t.Parallel()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	for shell, script := range completionScripts {
		t.Run(shell, func(t *testing.T) {
			t.Parallel()
			if _, err := exec.LookPath(shell); err != nil {
				t.Skip("it needs", shell)
			}
			folder := t.TempDir()
			if err := os.Symlink(self, filepath.Join(folder, "sorohook")); err != nil {
				t.Skip("it needs symbolic links:", err)
			}
			command := exec.CommandContext(t.Context(), shell, append(script,
				"sorohook web", "sorohook webhooks rot", "sorohook webhooks update 1 --retry-s", "sorohook webhooks update 1 --signature ti")...)
			command.Env = append(os.Environ(), asProgram+"=1", "HOME="+folder, "PATH="+folder+string(os.PathListSeparator)+os.Getenv("PATH"))
			offered, _ := command.CombinedOutput()
			if want := []string{"webhooks", "rotate-secret", "--retry-schedule", "timestamped"}; !slices.Equal(strings.Fields(string(offered)), want) {
				t.Errorf("it offers %q, want %q", offered, want)
			}
		})
	}
}
