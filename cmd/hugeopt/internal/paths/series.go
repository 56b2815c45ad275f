package paths

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Placeholder stands for the iteration in the name of a Series.
const Placeholder = "{iteration}"

// Numbered pads the number, so that the names sort.
func Numbered(path string, iteration int) string {
	return strings.ReplaceAll(path, Placeholder, fmt.Sprintf("%06d", iteration))
}

// expand locates the paths. A Series has no end, so it is stood for by its first file
// and those that could differ from that: whose number is in another path, or in the name
// of a link or folder that the series may lead through.
func expand(given []Path, every, last int) (files []file) {
	var series []Path
	var names []string
	for _, p := range given {
		if p.Role == Series && strings.Contains(p.Name, Placeholder) {
			series, names = append(series, p), append(names, detours(p.Name)...)
			continue
		}
		f := file{p, locate(p.Name), p.Name}
		files, names = append(files, f), append(names, f.path)
		if p.Role == RunFolder { // the solver also uses it with each ".." simply dropped
			files = append(files, file{p, locate(filepath.Clean(p.Name)), p.Name})
		}
	}
	for _, p := range series {
		for _, iteration := range slices.Compact(slices.Sorted(slices.Values(append(numbersIn(names), every)))) {
			if p.Recorded || iteration > 0 && iteration%every == 0 && (last == 0 || iteration <= last) {
				name := Numbered(p.Name, iteration)
				files = append(files, file{p, locate(name), name})
			}
		}
	}
	return files
}

// detours returns the links and folders that are named as a series is, up to its first number.
func detours(pattern string) (names []string) {
	before, _, _ := strings.Cut(pattern, Placeholder)
	folder, prefix := filepath.Split(before)
	entries, _ := os.ReadDir(folder + ".")
	for _, entry := range entries {
		if !entry.Type().IsRegular() && strings.HasPrefix(entry.Name(), prefix) {
			names = append(names, entry.Name())
		}
	}
	return names
}

var digits = regexp.MustCompile(`\d{6,}`)

// numbersIn returns every number that Numbered could have put into one of the names.
func numbersIn(names []string) (numbers []int) {
	for _, run := range digits.FindAllString(strings.Join(names, " "), -1) {
		for from := range run {
			for to := from + 6; to <= min(len(run), from+12); to++ {
				number, _ := strconv.Atoi(run[from:to])
				numbers = append(numbers, number)
			}
		}
	}
	return numbers
}
