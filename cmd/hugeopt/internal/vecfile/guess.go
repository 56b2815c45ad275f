package vecfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"unicode/utf8"
)

// sizesByExtension holds the names that say which raw type a file has.
var sizesByExtension = map[string]int{".f32": 4, ".float32": 4, ".f64": 8, ".float64": 8}

// rawByName returns the format like, changed to float32 or float64 if the extension
// names one of those.
func rawByName(extension string, like Format) Format {
	size, ok := sizesByExtension[extension]
	switch {
	case !ok:
		return like
	case like.Fortran():
		return rawFormat(size, like.element().bigEndian) + fortranSuffix
	}
	return rawFormat(size, like.element().bigEndian)
}

func namesText(extension string) bool { return extension == ".txt" || extension == ".csv" }

// Guess returns the format of an input file for which none was given. That is
// Auto, unless the file is bare binary and its name or raw, the format of the
// user's program, tells the type.
func Guess(path string, raw Format) Format {
	extension, _ := parseName(path)
	format := rawByName(extension, raw)
	if format == Auto || extension == ".npy" || namesText(extension) || !isBinary(path) {
		return Auto
	}
	return format
}

func isBinary(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() { // a pipe can be read only once
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	in := bufio.NewReader(f)
	head, _ := in.Peek(len(npyMagic))
	if c := compressionOf(head); c != nil {
		if plain, err := c.reader(in); err == nil {
			in = bufio.NewReader(plain)
			head, _ = in.Peek(len(npyMagic))
		}
	}
	if string(head) == npyMagic {
		return false
	}
	text, err := asUTF8(in)
	if err != nil {
		return errors.Is(err, errBinary)
	}
	// A constant field may have no control byte, or look like UTF-16.
	head, _ = io.ReadAll(io.LimitReader(text, 1<<16))
	return !bytes.ContainsAny(head, "0123456789") && bytes.ContainsFunc(head, func(c rune) bool { return c >= utf8.RuneSelf })
}

// otherFormats are the extensions of formats that this package cannot write.
var otherFormats = []string{".npz", ".mat", ".h5", ".hdf5", ".nc", ".json", ".xlsx", ".tsv", ".zip", ".zst", ".sgy", ".segy", ".rsf"}

// GuessOutput returns the format of an output file for which none was given.
// start is the format of the starting point's file. If that is raw, so is the output.
// Otherwise the format is Auto, with a warning if the name suggests another.
func GuessOutput(path string, start Format, formatFlag string) (format Format, warning string) {
	extension, packed := parseName(path)
	named := rawByName(extension, Auto)
	switch {
	case packed != nil && packed != gzipped:
		return Auto, fmt.Sprintf("%s will be a plain .npy file, whatever its name; end the name in .gz to compress it", path)
	case extension == ".npy" || extension == ".png" || namesText(extension):
	case slices.Contains(otherFormats, extension):
		return Auto, fmt.Sprintf("%s will be a .npy file, whatever its name; the other formats are text and raw binary", path)
	case start.Raw():
		return rawByName(extension, start), ""
	case named != Auto || extension == ".raw" || extension == ".bin" || extension == ".dat":
		return Auto, fmt.Sprintf("%s will be a .npy file of float64, whatever its name; for bare values, add %s %s", path, formatFlag, cmp.Or(named, "float64 or float32"))
	}
	return Auto, ""
}
