// Package paths knows what a command does with each path that it is given, and which
// files are a run's own. With that it keeps every output off every other file.
package paths

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/vecfile"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
)

// Role is what a command does with a path.
type Role int

// The roles. The zero value marks a flag that names no path.
const (
	// Input is a file that is read.
	Input Role = iota + 1
	// Start is an input that a Solution may replace, since the run has copied it by then.
	Start
	// Reply is an input that may be a file which the run has offered for the purpose.
	Reply

	// Output is a file that is replaced atomically.
	Output
	// Solution is an Output of x. A run that is cut short writes it under another name.
	Solution
	// Series is an Output of x at each of some iterations, whose number may be in the name.
	Series
	// InPlace is a file that is written where it is. It may be a pipe or a device.
	InPlace

	// RunFolder, StudyFolder and CacheFolder hold files of hugeopt's own, and may hold others.
	RunFolder
	StudyFolder
	CacheFolder
	// ScratchFolder gets only files with new names.
	ScratchFolder
)

// Writes reports whether the role is that of an output file.
func (r Role) Writes() bool { return r >= Output && r <= InPlace }

func (r Role) isFolder() bool { return r >= RunFolder }
func (r Role) holdsX() bool   { return r == Solution || r == Series }

// Path is the value of a flag.
type Path struct {
	Flag, Name string
	Role       Role
	// Recorded marks a file that an earlier command on the run named. It is only to be spared.
	Recorded bool
}

// Clash is a path that must not be used, and the rule that it breaks.
type Clash struct {
	Path
	Rule string
}

// Unfinished returns where a run that was cut short leaves a Solution, and the name that it
// is written under. The first ends differently, so that a script which takes x.npy, or *.npy,
// for a finished run does not take it. The second is hidden, and its ending gives the format.
func Unfinished(path string) (final, hidden string) {
	folder, name := filepath.Split(path)
	return path + ".unfinished", folder + ".unfinished-" + name
}

// A file is one that a path names: the only one, or one of a Series.
type file struct {
	Path
	place
	// spelt is Name with any iteration filled in.
	spelt string
}

// Check returns the first path that would write over another, or over a file of a run, a
// study or a cache. A Series has a file at each multiple of every, up to last if that is not 0.
func Check(given []Path, every, last int, terms words.Terms) *Clash {
	files := expand(given, every, last)
	for _, f := range files {
		if f.Recorded || f.Role.isFolder() || f.Role == Reply || f.isStream() {
			continue
		}
		rule := f.clash(files, terms)
		if rule != "" && f.spelt != f.Name {
			rule = fmt.Sprintf("its file %s %s", f.spelt, rule)
		}
		if rule != "" {
			return &Clash{f.Path, rule}
		}
	}
	return nil
}

// clash returns the rule that f breaks, or nothing.
func (f file) clash(files []file, terms words.Terms) string {
	if owner := f.owner(files); owner != "" {
		return "must not be one of the own files of " + owner
	}
	if !f.Role.Writes() {
		return ""
	}
	temporary, unfinished := f.otherNames()
	for _, other := range files {
		name := terms.Flag(other.Flag)
		if other.Recorded {
			name += " of the run's last command"
		}
		replaceable := f.Role == Solution && other.Role == Start
		switch {
		case other.Path == f.Path, other.Recorded && other.Role.holdsX() && f.Role.holdsX():
		case !replaceable && f.is(other.place):
			return "must not be the same as " + name
		case other.Role.isFolder() && other.liesUnder(f.place):
			return "must not be a folder on the way to " + name
		case slices.ContainsFunc(temporary, other.is), !replaceable && slices.ContainsFunc(unfinished, other.is):
			return fmt.Sprintf("needs the name %s for itself, which must not be the same as %s", other.spelt, name)
		}
	}
	return ""
}

// otherNames returns what writing f may create or delete besides.
func (f file) otherNames() (temporary, unfinished []place) {
	if f.Role == InPlace {
		return nil, nil
	}
	names := vecfile.Drafts(f.spelt)
	if f.Role == Solution {
		final, hidden := Unfinished(f.spelt)
		names, unfinished = slices.Concat(names, []string{hidden}, vecfile.Drafts(hidden)), []place{locate(final)}
	}
	for _, name := range names {
		temporary = append(temporary, locate(name))
	}
	return temporary, unfinished
}
