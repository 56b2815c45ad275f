package words

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Params collects name=value settings, from repeated flags or with commas between.
type Params map[string]float64

// Set adds the settings in s.
func (p *Params) Set(s string) error {
	for item := range strings.SplitSeq(s, ",") {
		name, text, _ := strings.Cut(item, "=")
		name = strings.TrimSpace(name)
		v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if name == "" || err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return errors.New("must be name=value, with a finite number as the value")
		}
		if *p == nil {
			*p = Params{}
		}
		(*p)[name] = v
	}
	return nil
}

// String lists the settings in order of name, in the form that Set reads.
func (p Params) String() string {
	var items []string
	for _, name := range slices.Sorted(maps.Keys(p)) {
		items = append(items, name+"="+strconv.FormatFloat(p[name], 'g', -1, 64))
	}
	return strings.Join(items, ",")
}
