package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

type versionCommand struct{}

func (versionCommand) Help() string { return "Example:\n\n    sorohook version" }

func (versionCommand) Run(c console) error {
	return c.say(fmt.Sprintf("sorohook %s %s %s/%s", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH))
}

// release is set by the linker, as .goreleaser.yaml says.
var release string

// version is the release's, or else the module's as the Go toolchain stamped it.
func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
