package deblur

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/color"
	"image/color/palette"
	"image/draw"
	"image/gif"
	"image/jpeg"
	"image/png"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/hugeopt/hugeopt/solver"
)

func check(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const imageKinds = 7

func randomImage(rng *rand.Rand, kind, width, height int) image.Image {
	box := image.Rect(0, 0, width, height)
	m := [imageKinds]draw.Image{image.NewGray(box), image.NewGray16(box), image.NewRGBA(box), image.NewRGBA64(box),
		image.NewPaletted(box, palette.WebSafe), image.NewNRGBA(box), image.NewNRGBA64(box)}[kind]
	for i := range width * height {
		c := color.NRGBA64{uint16(rng.Uint32()), uint16(rng.Uint32()), uint16(rng.Uint32()), 0xffff}
		if kind >= 5 {
			c.A = uint16(rng.Uint32()) * uint16(min(rng.IntN(4), 1))
		}
		m.Set(i%width, i/width, c)
	}
	return m
}

func asPNG(t rapid.TB, m image.Image) []byte {
	var b bytes.Buffer
	check(t, png.Encode(&b, m))
	return b.Bytes()
}

func asJPEG(t rapid.TB, m image.Image) []byte {
	var b bytes.Buffer
	check(t, jpeg.Encode(&b, m, &jpeg.Options{Quality: 100}))
	return b.Bytes()
}

func savePNG(t rapid.TB, dir string, m image.Image) string {
	path := filepath.Join(dir, "photo.png")
	check(t, os.WriteFile(path, asPNG(t, m), 0o666))
	return path
}

func start(p *Photo) []float64 {
	x := make([]float64, p.Problem().N)
	_ = p.Problem().Start(0, x)
	return x
}

func encoded(t rapid.TB, p *Picture) []byte {
	var b bytes.Buffer
	check(t, p.EncodePNG(&b))
	return b.Bytes()
}

func shown(t rapid.TB, p *Picture) image.Image {
	m, err := png.Decode(bytes.NewReader(encoded(t, p)))
	check(t, err)
	return m
}

// distance is the root mean square difference of two images, alpha included.
func distance(a, b image.Image) float64 {
	size, sum := a.Bounds().Size(), 0.0
	for i := range size.X * size.Y {
		var p, q [4]uint32
		p[0], p[1], p[2], p[3] = a.At(i%size.X, i/size.X).RGBA()
		q[0], q[1], q[2], q[3] = b.At(i%size.X, i/size.X).RGBA()
		for c := range p {
			sum += math.Pow((float64(p[c])-float64(q[c]))/0xffff, 2)
		}
	}
	return math.Sqrt(sum / float64(3*size.X*size.Y))
}

func TestEveryKindOfPNGSurvivesTheRoundTrip(t *testing.T) {
	for kind := range imageKinds {
		m := randomImage(rand.New(rand.NewPCG(1, 2)), kind, 13, 7)
		photo, err := Open(savePNG(t, t.TempDir(), m), Options{})
		check(t, err)
		x, picture := start(photo), photo.NewPicture()
		if r, _, _, _ := m.At(1, 0).RGBA(); kind < 5 && math.Abs(x[photo.Channels]-float64(r)/0xffff) > 1e-15 {
			t.Errorf("%T: the second pixel starts at %v, and is %d", m, x[photo.Channels], r)
		}
		check(t, picture.WriteAt(0, slices.Repeat([]float64{7, -1, math.NaN()}, len(x))[:len(x)]))
		if r, g, _, a := shown(t, picture).At(0, 0).RGBA(); r != a || photo.Channels == 3 && g != 0 {
			t.Errorf("%T: values out of range are not clipped", m)
		}
		check(t, errors.Join(picture.WriteAt(8, x[8:]), picture.WriteAt(0, x[:8])))
		if d := distance(shown(t, picture), m); d != 0 {
			t.Errorf("%T: changed by %v", m, d)
		}
	}
}

func TestJPEGIsReadAsItsDecoderShowsIt(t *testing.T) {
	for _, kind := range []int{0, 2} {
		data := asJPEG(t, randomImage(rand.New(rand.NewPCG(1, 2)), kind, 13, 7))
		want, err := jpeg.Decode(bytes.NewReader(data))
		check(t, err)
		r, err := decode(bytes.NewReader(data), 91, false)
		check(t, err)
		if d := distance(r.image(), want); d > 1.0/255 || r.channels != kind+1 {
			t.Errorf("%T: off by %v, with %d channels", want, d, r.channels)
		}
	}
}

func withOrientation(data []byte, n byte) []byte {
	exif := "\xff\xe1\x00\x22Exif\x00\x00MM\x00\x2a\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00" + string(n) + "\x00\x00\x00\x00\x00\x00"
	return slices.Concat(data[:2], []byte(exif), data[2:])
}

func TestExifOrientation(t *testing.T) {
	stored := asJPEG(t, &image.Gray{Pix: []byte{0, 40, 80, 120, 160, 200}, Stride: 3, Rect: image.Rect(0, 0, 3, 2)})
	for n, want := range []string{"012345", "012345", "210543", "543210", "345012", "031425", "304152", "524130", "251403"} {
		r, err := decode(bytes.NewReader(withOrientation(stored, byte(n))), 6, false)
		check(t, err)
		var got []byte
		for _, level := range r.pix {
			got = append(got, '0'+(level+20)/40)
		}
		if string(got) != want || (r.width == 2) != (n >= 5) {
			t.Errorf("orientation %d gives %s, %d wide; want %s", n, got, r.width, want)
		}
	}
}

func TestImagesThatAreRefused(t *testing.T) {
	small := asPNG(t, image.NewGray(image.Rect(0, 0, 30, 20)))
	var registered bytes.Buffer // a format that another import has taught image.Decode
	check(t, gif.Encode(&registered, image.NewGray(image.Rect(0, 0, 3, 2)), nil))
	for phrase, data := range map[string][]byte{
		"not a PNG or JPEG":          registered.Bytes(),
		"this is not a PNG":          []byte("1 1:0.5\n"),
		"30 by 20 pixels, over":      small[:33], // the header is enough
		"cut short":                  small[:20],
		"over the limit of 100000 a": asPNG(t, image.NewGray(image.Rect(0, 0, maxSide+1, 1))),
	} {
		if _, err := decode(bytes.NewReader(data), 599, false); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want an error with %q", err, phrase)
		}
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	for opts, field := range map[Options]string{
		{Blur: "gaussian"}: "Blur", {Blur: "gaussian:0"}: "Blur", {Blur: "gaussian:nan"}: "Blur", {Blur: "motion:1e9"}: "Blur", {Blur: "box:3"}: "Blur",
		{Weight: -1}: "Weight", {Smoothing: math.NaN()}: "Smoothing",
	} {
		var bad *solver.OptionError
		if _, err := Open("", opts); !errors.As(err, &bad) || bad.Field != field {
			t.Errorf("%+v gave %v", opts, err)
		}
	}
}

// scene has flat shapes on a gradient, and goes on outside any frame.
func scene(x, y int) float64 {
	v := 0.3 + float64(x+y)/1000
	if math.Hypot(float64(x-40), float64(y-30)) < 17 {
		v = 0.8
	}
	if (x+100)/11%2 == 0 && y > 55 {
		v = 0.15
	}
	return v
}

func photograph(blur string, sigma float64) image.Image {
	filters, _, _ := parseBlur(blur)
	k, m, rng := kernel(filters), image.NewGray(image.Rect(0, 0, 96, 80)), rand.New(rand.NewPCG(3, 4))
	for i := range m.Pix {
		v := sigma * rng.NormFloat64()
		for shift, w := range k {
			v += w * scene(i%96+shift.X, i/96+shift.Y)
		}
		m.Pix[i] = byte(min(max(v, 0), 1)*255 + 0.5)
	}
	return m
}

func TestNoiseIsMeasured(t *testing.T) {
	for _, sigma := range []float64{0.01, 0.05} {
		if got := noise(newRaster(photograph("none", sigma))); math.Abs(got/sigma-1) > 0.15 {
			t.Errorf("noise of %v was measured as %v", sigma, got)
		}
	}
}

func TestBlurIsMeasured(t *testing.T) {
	for blur, want := range map[string]float64{"none": 0, "gaussian:1.5": 1.5, "gaussian:2.5": 2.5} {
		if got := softness(newRaster(photograph(blur, 0.01))); got > 1.1*want || got < 0.7*want {
			t.Errorf("%s was measured as %v", blur, got)
		}
	}
}

func TestRestoresAKnownScene(t *testing.T) {
	ctx, truth := context.Background(), photograph("none", 0)
	for blur, sigma := range map[string]float64{"none": 0.05, "gaussian:1.5": 0.005, "motion:9:20": 0.005} {
		spoilt := photograph(blur, sigma)
		photo, err := Open(savePNG(t, t.TempDir(), spoilt), Options{Blur: blur})
		check(t, err)
		run, err := solver.Open(ctx, photo.Problem(), solver.Options{})
		check(t, err)
		result, err := run.Solve(ctx)
		picture := photo.NewPicture()
		check(t, errors.Join(err, run.Solution(ctx, picture.WriteAt), run.Close()))
		before, after := distance(spoilt, truth), distance(shown(t, picture), truth)
		if result.Status != solver.Converged || after > 0.6*before {
			t.Errorf("%s: %s, and the error went from %.4f to %.4f", blur, result.Status, before, after)
		}
	}
}

// FuzzDecode checks that whatever is accepted can be read whole and written again.
func FuzzDecode(f *testing.F) {
	for kind := range imageKinds {
		m := randomImage(rand.New(rand.NewPCG(1, 2)), kind, 5, 3)
		f.Add(asPNG(f, m))
		f.Add(withOrientation(asJPEG(f, m), byte(kind+2)))
	}
	f.Add(handmadePNG(4, 8, "", "\x00\x01\x00\x02\x09\x03\xff", ""))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := decode(bytes.NewReader(data), 1<<14, false)
		if err != nil {
			return
		}
		r.read(0, make([]float64, r.height*r.rowLen()))
		again, err := decode(bytes.NewReader(encoded(t, &Picture{r})), 1<<14, false)
		if err != nil || !bytes.Equal(again.pix, r.pix) || !(noise(r) >= 0) || !(softness(r) >= 0) {
			t.Errorf("changed on the way, or has noise %v (%v)", noise(r), err)
		}
	})
}
