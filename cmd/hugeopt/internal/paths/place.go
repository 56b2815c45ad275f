package paths

import (
	"cmp"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

const separator = string(filepath.Separator)

// Absolute returns a path that names the same file from any working folder. Unlike
// filepath.Abs, it knows that ".." after a link leads to the parent of the link's target.
func Absolute(path string) string {
	if at := strings.LastIndex("/"+path+"/", "/../"); at >= 0 && runtime.GOOS != "windows" {
		return filepath.Join(Resolve(path[:at+2]), path[at+2:])
	}
	abs, _ := filepath.Abs(path)
	return cmp.Or(abs, path)
}

// OfProcess reports whether a path, such as /dev/stdout, may lead elsewhere in each process.
func OfProcess(path string) bool {
	folder := filepath.Dir(path)
	return folder == "/dev" || folder == "/dev/fd" || folder == "/proc/self/fd"
}

// Resolve returns an absolute path without links, even if the file, its folder or a
// link's target does not exist yet.
func Resolve(path string) string {
	if runtime.GOOS == "windows" { // which drops ".." before it follows links
		path, _ = filepath.Abs(path)
	} else if wd, err := os.Getwd(); err == nil && !filepath.IsAbs(path) {
		path = wd + separator + path
	}
	links := 255 // ends a loop of them
	var follow func(string) string
	follow = func(path string) string {
		if whole, err := filepath.EvalSymlinks(path); err == nil {
			return whole
		}
		folder, name := filepath.Split(strings.TrimRight(path, separator))
		if folder == "" || name == "" {
			return path
		}
		folder = follow(folder)
		path = filepath.Join(folder, name)
		target, err := os.Readlink(path)
		if err != nil || links == 0 {
			return path
		}
		if links--; !filepath.IsAbs(target) {
			target = folder + separator + target
		}
		return follow(target)
	}
	return follow(path)
}

// A place is where a path leads, however it is spelled.
type place struct {
	path string // resolved
	// anchor is the file itself or else the nearest folder that exists, and rest the way on from there.
	anchor fs.FileInfo
	rest   string
}

func locate(path string) place {
	p := place{path: Resolve(path)}
	if p.anchor, _ = os.Stat(path); p.anchor != nil { // /dev/fd/3 may lead to a file without a name
		return p
	}
	if p.anchor, _ = os.Stat(p.path); p.anchor != nil {
		return p
	}
	for folder, rest := range p.folders() {
		if p.anchor, _ = os.Stat(folder); p.anchor != nil {
			p.rest = rest
			break
		}
	}
	return p
}

// folders yields each folder above p, nearest first, with the way from it to p. That
// has slashes, and is in lower case where file systems usually ignore case.
func (p place) folders() iter.Seq2[string, string] {
	return func(yield func(folder, rest string) bool) {
		for below := p.path; below != filepath.Dir(below); below = filepath.Dir(below) {
			folder := filepath.Dir(below)
			rest, _ := filepath.Rel(folder, p.path)
			if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
				rest = strings.ToLower(rest)
			}
			if !yield(folder, filepath.ToSlash(rest)) {
				return
			}
		}
	}
}

func (p place) exists() bool { return p.anchor != nil && p.rest == "" }

// isStream reports whether p is a device or a pipe, which has no contents to lose.
func (p place) isStream() bool {
	return p.exists() && !p.anchor.IsDir() && !p.anchor.Mode().IsRegular()
}

func (p place) is(q place) bool {
	return p.path == q.path || p.rest == q.rest && os.SameFile(p.anchor, q.anchor)
}

// liesUnder reports whether q does not exist, and making p would make it a folder.
func (p place) liesUnder(q place) bool {
	return strings.HasPrefix(p.rest, q.rest+"/") && os.SameFile(p.anchor, q.anchor)
}
