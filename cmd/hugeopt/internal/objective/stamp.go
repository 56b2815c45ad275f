package objective

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/spec"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
)

// A run's tags know each input by its stamp: its size and time. They know -x0 by a digest
// too, since the solver keeps no copy to compare it with, and copying a file changes its time.
const digestTag = "x0 digest"

func stampTag(flag string) string { return flag + " stamp" }

func stampOf(info fs.FileInfo) string {
	return fmt.Sprintf("%d bytes, modified %d", info.Size(), info.ModTime().UnixNano())
}

// StartFile returns the -x0 of the run with these tags, unless that file has changed or gone.
func StartFile(tags map[string]string) (_ spec.File, ok bool) {
	info, err := os.Stat(tags["-x0"])
	format, _ := vecfile.ParseFormat(tags["-x0-format"]) // a missing one is Auto
	return spec.File{Path: tags["-x0"], Format: cmp.Or(format, vecfile.Format(tags[bareStartTag]))}, err == nil && tags[stampTag("x0")] == stampOf(info)
}

// identifyStart warns if -x0 differs from the file that the run began
// with, and records what a later resume needs to tell. One rank does this for all.
func (in *input) identifyStart(tags map[string]string) {
	l, now, past := in.l, in.now, in.l.past
	if past != nil && past.Tags[digestTag] != "" {
		tags[digestTag] = past.Tags[digestTag]
	}
	known := tags[digestTag]
	if now == "" || l.Opts.Dir == "" || l.Ranks.Rank() > 0 || !in.changed && (known != "" || l.DryRun) {
		return
	}
	size, _, _ := strings.Cut(now, ",")
	finding := "is not the file that the run began with"
	switch {
	case in.changed && !strings.HasPrefix(in.stamp, size):
	case in.changed && known == "": // a run from before there were digests
		finding = "may not be the file that the run began with, since its time differs"
	default:
		digest, err := vecfile.Digest(l.Ctx, in.Path)
		if err != nil {
			return // a resume can do without the file, and a new run fails on reading it
		}
		if !in.changed || digest == known {
			tags[stampTag(in.flag)], tags[digestTag] = now, digest
			return
		}
	}
	l.Warn("start-differs", "-x0 %s %s, and a resume does not read it; use a new -dir to start afresh", in.Path, finding)
}
