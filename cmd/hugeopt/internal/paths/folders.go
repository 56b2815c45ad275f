package paths

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"
)

// The files of package journal. Package vecstore knows these names too, and removes them with the run.
const (
	Journal     = "hugeopt.journal"
	StartSample = "hugeopt.journal.start"
)

// RankFolder returns where one of several ranks keeps its share of the run in dir.
func RankFolder(dir string, rank int) string {
	return filepath.Join(dir, fmt.Sprintf("rank-%04d", rank))
}

// CheckpointRequest returns the file that asks the live run in dir for a checkpoint. A file
// reaches it from another node, as a signal would not.
func CheckpointRequest(dir string) string { return filepath.Join(dir, "hugeopt.request") }

// Raw returns the files of -raw. They carry the evaluation's number, so that a late
// job for an earlier point cannot write into the gradient of this one.
func Raw(folder string, id int) (x, g string) {
	suffix := "-" + strconv.Itoa(id) + ".raw"
	return filepath.Join(folder, "x"+suffix), filepath.Join(folder, "g"+suffix)
}

const (
	rankNames = `rank-\d{4,}`
	rawNames  = `[xg]-\d+\.raw|\.[xg]-\d+\.raw\.partial`
	// storeNames are those of package vecstore, which docs/format.md lists.
	storeNames = `hugeopt\.(lock|manifest|journal|progress|damaged-x-\d+)(\..+)?|iterate-\d\d?\.npy|history-\d{1,7}\.bin|eval-\d+-[a-z]+\.npy`
)

func matching(names string) *regexp.Regexp { return regexp.MustCompile(`^(` + names + `)$`) }

var rawName, rankName = matching(rawNames), matching(rankNames)

// RemoveRaw deletes the raw files in a rank's folder, but for those of request keep.
func RemoveRaw(folder string, keep int) {
	x, g := Raw(folder, keep)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if path := filepath.Join(folder, entry.Name()); rawName.MatchString(entry.Name()) && path != x && path != g {
			os.Remove(path)
		}
	}
}

// RemoveExtras deletes the files that the command adds to a run and the solver does not
// know, and then each folder of the run that is left empty.
func RemoveExtras(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if entry.IsDir() && rankName.MatchString(entry.Name()) {
			RemoveExtras(filepath.Join(dir, entry.Name()))
		}
	}
	os.Remove(CheckpointRequest(dir))
	RemoveRaw(dir, 0)
	_ = syscall.Rmdir(dir) // fails, rightly, if it holds anything else
}

// A folderKind is a kind of folder in which some names are hugeopt's.
type folderKind struct {
	role Role
	noun string
	// own matches the way from the folder to such a file.
	own *regexp.Regexp
	// marks tell a folder that no flag names: it has every file of one of these lists.
	marks [][]string
}

var folderKinds = []folderKind{{
	RunFolder, "run",
	matching(rankNames + `|(` + rankNames + `/)?(hugeopt\.request|` + storeNames + `|` + rawNames + `)`),
	[][]string{{"hugeopt.lock"}, {"hugeopt.manifest"}, {"hugeopt.manifest.older"}, {Journal}, {"rank-0000/hugeopt.lock"}},
}, {
	StudyFolder, "study",
	matching(`study\.(json|lock)|(results|starts)\.csv|report\.html|cells(/.+\.(json|curve))?|runs(/[0-9a-f]{20}(/.+)?)?|figures(/(speedup|profiles|curves)[^/]*\.svg)?`),
	[][]string{{"study.json", "cells"}},
}, {
	CacheFolder, "cache",
	matching(`lock|(train|test)\.sparse(\.partial)?`),
	[][]string{{"lock", "train.sparse"}},
}}

func (k folderKind) isAt(dir string) bool {
	lacks := func(name string) bool {
		_, err := os.Lstat(filepath.Join(dir, name))
		return err != nil
	}
	return slices.ContainsFunc(k.marks, func(names []string) bool { return !slices.ContainsFunc(names, lacks) })
}

// owner describes the folder whose own file f is or would be, or returns nothing. An
// input is safe unless it is one of the command's folders.
func (f file) owner(files []file) string {
	for _, k := range folderKinds {
		given := slices.DeleteFunc(slices.Clone(files), func(g file) bool { return g.Role != k.role })
		for dir, rest := range f.folders() {
			if !k.own.MatchString(rest) {
				continue
			}
			if f.Role.Writes() && k.isAt(dir) || slices.ContainsFunc(given, func(g file) bool { return g.is(locate(dir)) }) {
				return fmt.Sprintf("the %s in %s", k.noun, dir)
			}
		}
		for _, g := range given {
			if f.Role.Writes() && f.exists() && k.holds(g.path, f.anchor) {
				return fmt.Sprintf("the %s in %s", k.noun, g.path)
			}
		}
	}
	return ""
}

// holds reports whether one of the own files in dir is a link, hard or symbolic, to the given one.
func (k folderKind) holds(dir string, target fs.FileInfo) (found bool) {
	_ = fs.WalkDir(os.DirFS(dir), ".", func(rest string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil, rest == ".":
		case k.own.MatchString(rest):
			info, err := os.Stat(filepath.Join(dir, rest))
			found = found || err == nil && os.SameFile(info, target)
		case entry.IsDir():
			return fs.SkipDir
		}
		return nil
	})
	return found
}
