package words

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Choose returns the one of choices that s spells, in any letter case. Its error
// offers the nearest ones or, if none is near, all of them.
func Choose[T ~string](s string, choices []T) (T, error) {
	var names []string
	for _, choice := range choices {
		if strings.EqualFold(string(choice), s) {
			return choice, nil
		}
		names = append(names, string(choice))
	}
	if near := Nearest(s, names); len(near) > 0 {
		return "", fmt.Errorf("unknown name; did you mean %s?", Or(near))
	}
	return "", fmt.Errorf("must be %s", Or(names))
}

// Nearest returns the names, up to three, that s is likeliest to be a slip for.
func Nearest(s string, names []string) []string {
	s = strings.ToLower(s)
	limit := min(3, (len(s)+2)/2, len(s)-1)
	cost := func(name string) int {
		d := levenshtein.ComputeDistance(s, name)
		if len(s) >= 2 && strings.HasPrefix(name, s) || len(s) >= 4 && strings.Contains(name, s) {
			return min(d, 2, limit)
		}
		return d
	}
	near := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return cost(name) > limit })
	for _, name := range near {
		limit = min(limit, cost(name))
	}
	near = slices.DeleteFunc(near, func(name string) bool { return cost(name) > limit })
	return near[:min(len(near), 3)]
}

// Or joins names as "a, b or c".
func Or(names []string) string { return List(names, "or") }

// List puts commas between items, and a conjunction before the last.
func List(items []string, conjunction string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " " + conjunction + " " + items[len(items)-1]
}
