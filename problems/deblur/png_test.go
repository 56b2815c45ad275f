package deblur

import (
	"bytes"
	"compress/zlib"
	"errors"
	"image"
	"image/color"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/hugeopt/hugeopt/solver"
)

func chunk(kind, data string) string {
	var b bytes.Buffer
	_, _ = chunkWriter{&b, kind}.Write([]byte(data))
	return b.String()
}

// handmadePNG is one line of three pixels, with chunks before and after it.
func handmadePNG(colourType, bits byte, before, line, after string) []byte {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write([]byte(line))
	w.Close()
	header := string([]byte{0, 0, 0, 3, 0, 0, 0, 1, bits, colourType, 0, 0, 0})
	return []byte(pngMagic + chunk("IHDR", header) + before + chunk("IDAT", packed.String()) + after + chunk("IEND", ""))
}

func openBytes(t *testing.T, data []byte, opts Options) *Photo {
	path := filepath.Join(t.TempDir(), "photo.png")
	check(t, os.WriteFile(path, data, 0o666))
	photo, err := Open(path, opts)
	check(t, err)
	return photo
}

func TestGreyWithAlphaStaysGrey(t *testing.T) {
	for name, data := range map[string][]byte{
		"8 bits":  handmadePNG(4, 8, "", "\x00\x33\xff\x66\xff\x09\x00", ""),
		"16 bits": handmadePNG(4, 16, "", "\x00\x33\x33\xff\xff\x66\x66\xff\xff\x09\x09\x00\x00", ""),
		"tRNS":    handmadePNG(0, 8, chunk("tRNS", "\x00\x09"), "\x00\x33\x66\x09", ""),
	} {
		photo := openBytes(t, data, Options{})
		if x := start(photo); photo.Channels != 1 || math.Abs(x[0]-0.2)+math.Abs(x[1]-0.4)+math.Abs(x[2]-0.4) > 1e-15 {
			t.Errorf("%s: starts from %v", name, x)
		}
		picture := photo.NewPicture()
		check(t, picture.WriteAt(0, []float64{1, 0.2, 0.6}))
		want := &image.NRGBA{Pix: []byte{255, 255, 255, 255, 51, 51, 51, 255, 0, 0, 0, 0}, Stride: 12, Rect: image.Rect(0, 0, 3, 1)}
		if out := encoded(t, picture); out[colourAt] != greyAlpha || out[colourAt-1] != data[colourAt-1] || distance(shown(t, picture), want) != 0 {
			t.Errorf("%s: wrote %q", name, out)
		}
	}
}

var quarterTurn = chunk("eXIf", "II\x2a\x00\x08\x00\x00\x00\x01\x00\x12\x01\x03\x00\x01\x00\x00\x00\x08\x00\x00\x00\x00\x00\x00\x00")

func TestPNGIsTurnedUpright(t *testing.T) {
	const line = "\x00\x01\x02\x03"
	for _, data := range [][]byte{handmadePNG(0, 8, quarterTurn, line, ""), handmadePNG(0, 8, "", line, quarterTurn)} {
		if photo := openBytes(t, data, Options{}); photo.Height != 3 || string(photo.objective.photo.pix) != "\x03\x02\x01" {
			t.Errorf("got %v, %d high", photo.objective.photo.pix, photo.Height)
		}
	}
}

func TestStoredRunsGoOnAsTheyBegan(t *testing.T) {
	data := handmadePNG(4, 8, quarterTurn, "\x00\x33\xff\x66\xff\x09\x00", "")
	const released = "deblur blur=none weight=0.0036 smoothing=0.01 image=3x1:9d0cafd1ecb0eb6f"
	for _, name := range []string{released, openBytes(t, data, Options{}).Problem().Name} {
		if got := openBytes(t, data, Options{Resumes: name}).Problem().Name; got != name {
			t.Errorf("%q became %q", name, got)
		}
	}
}

func TestHiddenPixelsAreNoData(t *testing.T) {
	visible := func(i int) bool { return math.Hypot(float64(i%96-48), float64(i/96-42)) < 33 }
	cutOut := func(m image.Image, under uint8) image.Image {
		cut := image.NewNRGBA(m.Bounds())
		for i, v := range m.(*image.Gray).Pix {
			if cut.SetNRGBA(i%96, i/96, color.NRGBA{R: under}); visible(i) {
				cut.SetNRGBA(i%96, i/96, color.NRGBA{v, v, v, 255})
			}
		}
		return cut
	}
	truth, spoilt := cutOut(photograph("none", 0), 0), photograph("gaussian:2", 0.005)
	photo := openBytes(t, asPNG(t, cutOut(spoilt, 0)), Options{Blur: "gaussian:2"})
	other := openBytes(t, asPNG(t, cutOut(spoilt, 200)), Options{Blur: "gaussian:2"})
	if photo.Problem().Name != other.Problem().Name || !slices.Equal(start(photo), start(other)) {
		t.Error("the colour under the transparent pixels changes the problem")
	}
	if r := photo.objective.photo; math.Abs(noise(r)/0.005-1) > 0.2 || math.Abs(softness(r)/2-1) > 0.3 {
		t.Errorf("measured noise of %v and a blur of %v", noise(r), softness(r))
	}
	run, err := solver.Open(t.Context(), photo.Problem(), solver.Options{MaxIter: 60})
	check(t, err)
	_, err = run.Solve(t.Context())
	picture := photo.NewPicture()
	check(t, errors.Join(err, run.Solution(t.Context(), picture.WriteAt), run.Close()))
	if before, after := distance(cutOut(spoilt, 0), truth), distance(shown(t, picture), truth); after > 0.6*before {
		t.Errorf("the error went from %.4f to %.4f", before, after)
	}
}
