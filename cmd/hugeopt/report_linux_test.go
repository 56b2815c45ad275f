package main

import (
	"bytes"
	"testing"
)

func TestReportJoinsTheRanksSamples(t *testing.T) {
	slow(t)
	t.Parallel()
	w := newWorkspace(t)
	w.python(`np.save("x0.npy", np.linspace(-1, 1, 9600).reshape(80, 120))`)
	onRanks(t, w.dir, 2, "-dir", w.path("ranks"), "-x0", w.path("x0.npy"), "-max-iter", "3").expect(3)
	w.run("-dir serial -x0 x0.npy -max-iter 3").expect(3)
	var starts [][]byte
	for _, dir := range []string{"ranks", "serial"} {
		w.run("report -dir " + dir).expect(0)
		starts = append(starts, w.pictures(w.page(dir+".html", "stop threshold"), "the start")[0].Pix)
	}
	if !bytes.Equal(starts[0], starts[1]) {
		t.Error("the pictures of the start differ")
	}
	if w.run("clean -dir ranks").expect(0); w.exists("ranks") {
		t.Errorf("clean leaves %v", w.tree("ranks"))
	}
}
