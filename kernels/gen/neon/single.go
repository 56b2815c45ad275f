package main

// These kernels ignore bypass, since arm64's non-temporal store is only a hint.

// inFours runs body on every four elements, which fill a pair of registers.
func (f *function) inFours(body func()) {
	f.loop(func() {
		for range granule / 4 {
			body()
		}
	})
}

func store(elem element) {
	f := begin("store"+elem.name, "", "sums *[2]float64", "dst *byte", "v *float64", "w *float64", "n int", "bypass bool")
	dst, in, out, pw := f.param("dst"), f.param("v"), f.param("v"), f.param("w")
	v, w, vw, vv, spare := f.vectors(2), f.vectors(2), f.zeros(2), f.zeros(2), f.vectors(1)[0]
	f.inFours(func() {
		load(v, in, f64)
		if putRounded(v, dst, elem, spare); elem == f32 {
			put(v, out)
		}
		load(w, pw, f64)
		for k := range 2 {
			madd(vw[k], v[k], w[k])
			madd(vv[k], v[k], v[k])
		}
	})
	addTo(f.param("sums"), spare, vw, vv)
	emit("RET")
}

func step() {
	f := begin("step", "float64", "dst *float64", "v *float64", "x *float64", "d *float64", "t float64", "n int", "bypass bool")
	dst, pv, px, pd, t := f.param("dst"), f.param("v"), f.param("x"), f.param("d"), f.broadcast("t")
	v, x, squares := f.vectors(2), f.vectors(2), f.zeros(2)
	f.inFours(func() {
		load(v, pd, f64)
		load(x, px, f64)
		for k := range 2 {
			fmul.set(v[k], v[k], t)
			fadd.set(v[k], v[k], x[k])
			madd(squares[k], v[k], v[k])
		}
		put(v, dst)
		put(v, pv)
	})
	emit("FMOVD %s, %s", total(squares).low(), f.arg("ret"))
	emit("RET")
}

func difference(elem element) {
	f := begin("difference"+elem.name, "float64",
		"sums *[5]float64", "dst *byte", "v *float64", "a *float64", "b *float64", "w *float64", "c float64", "n int", "bypass bool")
	dst, pv, pa, pb, pw, c := f.param("dst"), f.param("v"), f.param("a"), f.param("b"), f.param("w"), f.broadcast("c")
	v, a, w, largest, spare := f.vectors(2), f.vectors(2), f.vectors(2), f.zeros(2), f.vectors(1)[0]
	sums := [][]vec{f.zeros(2), f.zeros(2), f.zeros(2), f.zeros(2), f.zeros(2)}
	f.inFours(func() {
		load(a, pa, f64)
		load(v, pb, f64)
		load(w, pw, f64)
		for k := range 2 {
			fsub.set(v[k], a[k], v[k])
			fmul.set(v[k], v[k], c)
		}
		putRounded(v, dst, elem, spare)
		put(v, pv)
		for k := range 2 {
			for at, pair := range [][2][]vec{{a, a}, {a, w}, {a, v}, {v, w}, {v, v}} {
				madd(sums[at][k], pair[0][k], pair[1][k])
			}
			// A comparison, unlike either maximum, passes over every kind of NaN.
			fabs.set(a[k], a[k])
			fcmgt.set(spare, a[k], largest[k])
			emit("VBIT %s, %s, %s", spare.as("B16"), a[k].as("B16"), largest[k].as("B16"))
		}
	})
	addTo(f.param("sums"), spare, sums...)
	fmax.set(spare, largest[0], largest[1])
	fmaxp.set(spare, spare)
	emit("FMOVD %s, %s", spare.low(), f.arg("ret"))
	emit("RET")
}

func multiply() {
	f := begin("multiply", "", "dst *float64", "a *float64", "b *float64", "c float64", "n int")
	dst, pa, pb, c, a, b := f.param("dst"), f.param("a"), f.param("b"), f.broadcast("c"), f.vectors(2), f.vectors(2)
	f.inFours(func() {
		load(a, pa, f64)
		load(b, pb, f64)
		for k := range 2 {
			fmul.set(a[k], a[k], c)
			fmul.set(a[k], a[k], b[k])
		}
		put(a, dst)
	})
	emit("RET")
}

func widen() {
	f := begin("widen", "", "dst *float64", "v *float32", "n int")
	dst, pv, v := f.param("dst"), f.param("v"), f.vectors(2)
	f.inFours(func() {
		load(v, pv, f32)
		put(v, dst)
	})
	emit("RET")
}
