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
	{Name: "solve", Summary: "minimise (the default)", Help: solve.Help, Setup: solve.Setup, Ranks: job.UseRanks},
	{Name: "check", Summary: "compare a gradient with finite differences", Help: check.Help, Setup: check.Setup, Ranks: job.UseRanks},
	{Name: "init", Summary: "start a run whose evaluations happen elsewhere", Help: asktell.InitHelp, Setup: asktell.SetupInit, Ranks: job.RefuseRanks},
	{Name: "ask", Summary: "print the next point of such a run", Help: asktell.AskHelp, Setup: asktell.SetupAsk, Ranks: job.RefuseRanks},
	{Name: "tell", Summary: "give it f and the gradient at that point", Help: asktell.TellHelp, Setup: asktell.SetupTell, Ranks: job.RefuseRanks},
	{Name: "serve", Summary: "minimise for a program that stays alive, over stdin and stdout", Help: serve.Help, Setup: serve.Setup, Ranks: job.RefuseRanks},
	{Name: "status", Summary: "report on a run, live or stopped", Help: status.Help, Setup: status.Setup},
	{Name: "report", Summary: "write a page of charts and pictures about a run, live or stopped", Help: report.Help, Setup: report.Setup},
	{Name: "export", Summary: "write a run's best x so far", Help: export.Help, Setup: export.Setup},
	{Name: "clean", Summary: "free a finished run's disk", Help: clean.Help, Setup: clean.Setup},
	{Name: "study", Summary: "compare methods and m over a set of problems", Help: study.Help, Setup: study.Setup, Ranks: job.RefuseRanks},
	{Name: "predict", Summary: "classify new data with a logistic model", Help: predict.Help, Setup: predict.Setup, Ranks: job.RefuseRanks},
	{Name: "list", Summary: "list the methods and problems", Help: list.Help, Setup: list.Setup},
	{Name: "version", Summary: "print the build, format version and kernel set", Help: version.Help, Setup: version.Setup},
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
