package logistic

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxLabel = 64

var errNoLabel = errors.New("the label is missing")

// labelName checks a label, and gives all spellings of a number one name.
func labelName(word []byte) (string, error) {
	name := strings.Trim(string(word), `"'`)
	switch v, err := strconv.ParseFloat(name, 64); {
	case strings.ContainsAny(name, ",;"):
		return "", fmt.Errorf("%.40q is not a label: a row has one label and then index:value entries, separated by spaces", word)
	case strings.Contains(name, ":"):
		return "", fmt.Errorf("the row starts with %.40q, not with a label", word)
	case name == "" || name == "NA" || name == "?" || math.IsNaN(v):
		return "", fmt.Errorf("%w (%.40q)", errNoLabel, word)
	case err == nil:
		name = numberName(name, v)
	case len(name) > maxLabel || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return "", fmt.Errorf("%.40q is not a label: one is a number, or UTF-8 text of up to %d bytes", word, maxLabel)
	}
	return name, nil
}

// numberName spells a number as people do. +1 and 1.0 are 1, -0 is 0, and a long identifier keeps every digit.
func numberName(text string, v float64) string {
	if whole, ok := new(big.Int).SetString(text, 10); ok && len(text) <= maxLabel {
		return whole.String()
	}
	if size := math.Abs(v); size >= 1e-4 && size < 1e21 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v+0, 'g', -1, 64)
}

// classOf returns a label's place in c.labels.
func (c *chunk) classOf(word []byte) (uint8, error) {
	for i := range c.labels {
		if c.labels[i].spelling == string(word) {
			return uint8(i), nil
		}
	}
	name, err := labelName(word)
	i := slices.IndexFunc(c.labels, func(l label) bool { return l.name == name })
	switch {
	case i < 0 && c.known != nil && (err == nil || errors.Is(err, errNoLabel)):
		return uint8(len(c.known)), nil
	case err != nil:
		return 0, err
	case i < 0:
		i, c.labels = len(c.labels), append(c.labels, label{name: name, line: c.lines})
	}
	c.labels[i].spelling = string(word)
	return uint8(i), nil
}
