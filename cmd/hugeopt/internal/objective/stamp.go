package objective

import (
	"fmt"
	"io/fs"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/solver"
)

// A run's tags know each input by its stamp: its size and time. They know -x0 by a digest
// too, since the solver keeps no copy to compare it with, and copying a file changes its time.
const digestTag = "x0 digest"

func stampTag(flag string) string { return flag + " stamp" }

func stampOf(info fs.FileInfo) string {
	return fmt.Sprintf("%d bytes, modified %d", info.Size(), info.ModTime().UnixNano())
}

// identifyStart warns if -x0 differs from the file that the run began
// with, and records what a later resume needs to tell. One rank does this for all.
func (in *input) identifyStart(past *solver.Snapshot, tags map[string]string) {
	j, now := in.job, in.now
	if past != nil && past.Tags[digestTag] != "" {
		tags[digestTag] = past.Tags[digestTag]
	}
	known := tags[digestTag]
	if now == "" || j.Opts.Dir == "" || j.Ranks.Rank() > 0 || !in.changed && (known != "" || j.DryRun) {
		return
	}
	size, _, _ := strings.Cut(now, ",")
	finding := "is not the file that the run began with"
	switch {
	case in.changed && !strings.HasPrefix(in.stamp, size):
	case in.changed && known == "": // a run from before there were digests
		finding = "may not be the file that the run began with, since its time differs"
	default:
		digest, err := vecfile.Digest(j.Ctx, in.Path)
		if err != nil {
			return // a resume can do without the file, and a new run fails on reading it
		}
		if !in.changed || digest == known {
			tags[stampTag(in.flag)], tags[digestTag] = now, digest
			return
		}
	}
	j.Console.Warn(fmt.Sprintf("-x0 %s %s, and a resume does not read it; use a new -dir to start afresh", in.Path, finding))
}
