package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/sessiond/sessiond/graph"
)

type schemaCommand struct{}

func (schemaCommand) Run() error {
	_, err := fmt.Print(graph.Schema())
	return err
}

// version is set by the release script. Other builds ask the Go toolchain.
var version string

type versionCommand struct{}

func (versionCommand) Run() error {
	_, err := fmt.Println("sessiond", currentVersion(), runtime.Version(), runtime.GOOS+"/"+runtime.GOARCH)
	return err
}

func currentVersion() string {
	if build, ok := debug.ReadBuildInfo(); ok {
		return cmp.Or(version, build.Main.Version, "(devel)")
	}
	return cmp.Or(version, "(devel)")
}
