package flags

import (
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
)

// pathFlag is a flag whose value may be a path, which is then in dst.
type pathFlag struct {
	name string
	role paths.Role
	dst  *string
}

// AddPath defines a flag that names a file or folder. Every such flag is defined
// here, which is what keeps outputs off inputs, each other and a run's own files.
func (fs *Set) AddPath(syntax, usage string, role paths.Role, dst *string) {
	fs.AddPathOr(syntax, usage, role, dst, Text(dst))
}

// AddPathOr is AddPath for a value that may be something else. set then empties dst.
func (fs *Set) AddPathOr(syntax, usage string, role paths.Role, dst *string, set func(string) error) {
	name, _, _ := strings.Cut(syntax, " ")
	fs.paths = append(fs.paths, pathFlag{name, role, dst})
	fs.Add(syntax, usage, func(text string) error {
		if *dst != "" && *dst != text {
			fs.Warnings = append(fs.Warnings, "-"+name+" takes one path, so "+*dst+" is ignored in favour of "+text)
		}
		return set(text)
	})
}

// Role returns what is done with the path that a flag takes, or 0 if it takes none.
func (fs *Set) Role(name string) paths.Role {
	return fs.pathFlag(name).role
}

func (fs *Set) pathFlag(name string) pathFlag {
	if i := slices.IndexFunc(fs.paths, func(f pathFlag) bool { return f.name == name }); i >= 0 {
		return fs.paths[i]
	}
	return pathFlag{}
}

// Paths returns those that were given, in the order in which their flags were defined.
func (fs *Set) Paths() (given []paths.Path) {
	for _, f := range fs.paths {
		if fs.Has(f.name) && *f.dst != "" {
			given = append(given, paths.Path{Flag: f.name, Name: *f.dst, Role: f.role})
		}
	}
	return given
}

// ForgetOutputs exempts the output files from later checks.
func (fs *Set) ForgetOutputs() {
	for _, f := range fs.paths {
		if f.role.Writes() {
			fs.Forget(f.name)
		}
	}
}
