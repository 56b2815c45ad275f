// Package version describes the build.
package version

import (
	"fmt"
	"runtime"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/job"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/mpi"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/kernels"
	"github.com/hugeopt/hugeopt/vecstore"
)

// Setup declares the flags of hugeopt version, and returns what runs it.
func Setup(j *job.Job) func() error {
	j.Take("json")
	return func() error { return run(j) }
}

const Help = `hugeopt version [-json]

Prints the build, the format version of run folders, and the kernel set in use.
`

type versionJSON struct {
	Version      string `json:"version"`
	Go           string `json:"go"`
	Platform     string `json:"platform"`
	MPI          bool   `json:"mpi"`
	Format       int    `json:"format"`
	NewestFormat int    `json:"newest_format"`
	Kernels      string `json:"kernels"`
}

func run(j *job.Job) error {
	if err := kernels.Err(); err != nil {
		return err
	}
	v := versionJSON{
		Version: j.Version, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH,
		Format: vecstore.FormatVersion, NewestFormat: vecstore.NewestFormat, Kernels: kernels.Name(), MPI: mpi.Built,
	}
	ranks := "without MPI"
	if v.MPI {
		ranks = "with MPI"
	}
	return j.PrintEither(v, "hugeopt "+v.Version+"\n"+
		words.Row("build", v.Go+", "+v.Platform+", "+ranks)+words.Row("formats", fmt.Sprintf("%d to %d", v.Format, v.NewestFormat))+words.Row("kernels", v.Kernels))
}
