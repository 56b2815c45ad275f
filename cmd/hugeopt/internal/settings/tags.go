package settings

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
)

// CheckPaths refuses an output that would overwrite another file: one of the flags',
// one of more, or one that the last command on the run recorded in these tags.
func (s *Settings) CheckPaths(tags map[string]string, more ...paths.Path) error {
	given := append(s.Flags.Paths(), more...)
	if s.Program != nil {
		for _, file := range s.Program.Files() {
			given = append(given, paths.Path{Flag: "exec", Name: file, Role: paths.Input})
		}
	}
	if clash := paths.Check(append(given, s.recorded(tags, given)...), max(1, s.SaveEvery), s.Opts.MaxIter, s.Flags.Terms); clash != nil {
		return s.Flags.Terms.Bad(clash.Flag, clash.Name, clash.Rule)
	}
	return nil
}

// tags returns the flags, for a checkpoint to keep. They are for ask, tell and export,
// which may be called from another working folder.
func (s *Settings) tags() map[string]string {
	tags := map[string]string{}
	maps.Copy(tags, s.Opts.Tags)
	for name, text := range s.Flags.Given {
		tags["-"+name] = text
	}
	for _, p := range s.Flags.Paths() {
		tags["-"+p.Flag] = paths.Absolute(p.Name)
	}
	delete(tags, "-dir")
	delete(tags, "-cpuprofile")
	delete(tags, "-terms")
	return tags
}

// FromTags returns the settings that hugeopt init last gave a run.
func FromTags(tags map[string]string) (*Settings, error) {
	s := New()
	s.ForCallersObjective()
	var args []string
	for tag, text := range tags {
		if strings.HasPrefix(tag, "-") {
			args = append(args, tag+"="+text)
		}
	}
	if err := s.Flags.Parse(args); err != nil {
		return nil, fmt.Errorf("the run was started with flags that this version does not take: %s", err.Error())
	}
	return s, nil
}

// recorded returns the files in a run's tags whose flags are not given anew, but for inputs that are gone.
func (s *Settings) recorded(tags map[string]string, given []paths.Path) (list []paths.Path) {
	for _, tag := range slices.Sorted(maps.Keys(tags)) {
		p := paths.Path{Flag: strings.TrimPrefix(tag, "-"), Name: tags[tag], Recorded: true}
		p.Role = s.declared.Find(p.Flag).Role
		if p.Role == 0 || !filepath.IsAbs(p.Name) || paths.OfProcess(p.Name) ||
			slices.ContainsFunc(given, func(g paths.Path) bool { return g.Flag == p.Flag && g.Role == p.Role }) {
			continue
		}
		if _, err := os.Stat(p.Name); err == nil || p.Role.Writes() {
			list = append(list, p)
		}
	}
	return list
}
