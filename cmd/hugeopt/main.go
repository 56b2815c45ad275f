// Command hugeopt minimises smooth functions of up to billions of variables,
// with L-BFGS and its relatives, on memory-mapped files. Run "hugeopt help".
package main

import (
	"cmp"
	"os"
	"runtime/debug"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/asktell"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/check"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/clean"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/export"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/list"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/predict"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/report"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/serve"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/solve"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/status"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/study"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/subcommand/version"
)

// subcommands are in the order of the help. The first is the default.
var subcommands = []job.Subcommand{
	solve.Command,
	check.Command,
	asktell.Init,
	asktell.Ask,
	asktell.Tell,
	serve.Command,
	status.Command,
	report.Command,
	export.Command,
	clean.Command,
	study.Command,
	predict.Command,
	list.Command,
	version.Command,
}

func main() { os.Exit(int(job.Dispatch(versionName(), subcommands, os.Args[1:]))) }

// release is set by the linker for a release archive: -X main.release=v1.0.0.
var release string

func versionName() string {
	if build, ok := debug.ReadBuildInfo(); ok {
		return cmp.Or(release, build.Main.Version)
	}
	return release
}
