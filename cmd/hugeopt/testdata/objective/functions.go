//go:build unix

package main

import (
	"log"
	"math"
)

// evaluate adds up the terms of -fn.
func evaluate(x, g []float64) (f float64) {
	for i, v := range x {
		w := float64(i + 1)
		// graded runs geometrically from 1 to k.
		graded := func(k float64) float64 { return math.Pow(k, float64(i)/float64(len(x)-1)) }
		switch *function {
		case "rosenbrock", "rosenbrock32":
			if i%2 == 1 {
				a, r := x[i-1], v-x[i-1]*x[i-1]
				f += 100*r*r + (1-a)*(1-a)
				g[i-1], g[i] = -400*a*r-2*(1-a), 200*r
			}
		case "square":
			f, g[i] = f+w*v*v, 2*w*v
		case "wrong-sign":
			f, g[i] = f+v*v, -2*v
		case "far":
			f, g[i] = f+(v-100)*(v-100), 2*(v-100)
		case "badly-scaled":
			c := math.Pow(10, float64(i%7))
			f, g[i] = f+c*v*v, 2*c*v
		case "log":
			f, g[i] = f+v-math.Log(v), 1-1/v
		case "inf-gradient":
			if f, g[i] = f+v-math.Log(math.Max(v, 0.5)), 1-1/v; v < 0.5 {
				g[i] = math.Inf(1)
			}
		case "unbounded":
			f, g[i] = f-v, -1
		case "speeds":
			f, g[i] = f+(v-3000)*(v-3000)/2e6, (v-3000)/1e6
		case "saddle":
			f, g[i] = f+(v*v-1)*(v*v-1), 4*v*(v*v-1)
		case "tiny":
			u := v/1e-15 - 1
			f, g[i] = f+1-math.Exp(-u*u/2), u*math.Exp(-u*u/2)/1e-15
		case "kinked":
			r := v - math.Sin(w)
			f, g[i] = f+graded(10)*r*r/2+math.Abs(v), graded(10)*r+math.Copysign(1, v)
		case "noisy":
			r := v - 3100 - math.Sin(w)
			f, g[i] = float64(float32(f+graded(50)*r*r+1e4/float64(len(x)))), 2*graded(50)*r
		case "fragile":
			if f, g[i] = f+(v-3e-6)*(v-3e-6), 2*(v-3e-6); v > 5e-6 {
				log.Fatal("the mesh is inverted")
			}
		case "root":
			if f, g[i] = f+math.Pow(v-0.1, 1.5)+v, 1.5*math.Sqrt(v-0.1)+1; v < 0.1 {
				log.Fatal("evaluated below 0.1")
			}
		case "cap":
			if f, g[i] = f-w*v, -w; v > 0.1 {
				log.Fatal("evaluated above 0.1")
			}
		case "rope": // its gradient is wrong at the ends
			if i > 0 {
				d := v - x[i-1]
				f, g[i-1], g[i] = f+d*d, g[i-1]-2*d, 2*d
			}
			g[0], g[len(g)-1] = 1e9, -1e9
		case "count":
			f, g[i] = f+(v-w)*(v-w), 2*(v-w)
		case "plane":
			g[i] = []float64{-2, 3, 0}[i]
			f += g[i] * v
		case "nearest":
			g[i] = v - []float64{3, -2, 0.5, -1, 0}[i]
			f += g[i] * g[i] / 2
		}
	}
	if *function == "rosenbrock32" {
		for i := range g {
			g[i] = float64(float32(g[i]))
		}
		return float64(float32(f))
	}
	return f
}
