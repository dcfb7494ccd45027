#!/bin/sh
# Writes the shells' completion files to completions/, for the archives and the package.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
CGO_ENABLED=0 go build -trimpath -o "$scratch/sorohook" ./cmd/sorohook

# The code names the program that printed it. Installed, that is found on the PATH.
code() {
  "$scratch/sorohook" completion "$1" >"$scratch/code"
  sed -E 's,/[^ "]*/sorohook,sorohook,g' "$scratch/code"
}

mkdir -p completions
code bash >completions/sorohook.bash
code fish >completions/sorohook.fish
# zsh runs this file for the first Tab, which must get an answer too.
{
  echo '#compdef sorohook'
  code zsh
  echo '_bash_complete -C sorohook'
} >completions/_sorohook
