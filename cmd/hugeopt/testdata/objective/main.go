//go:build unix

// Command objective is a user's program for the tests of -exec, ask and tell. It
// shares no code with hugeopt, and can misbehave on request.
package main

import (
	"encoding/binary"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"time"
)

var (
	function = flag.String("fn", "rosenbrock", "the objective")
	scale    = flag.Float64("scale", 1, "multiplies f and g")
	raw      = flag.String("raw", "", "the type of raw files")
	write    = flag.String("write", "in-place", "in-place, rewrite or rename")
	logFile  = flag.String("log", "", "gets a line per evaluation: id, f and x")
	fault    = flag.String("fault", "", "a file that says how to misbehave, if it exists")
	faultAt  = flag.String("at", "3", "the evaluation at which to misbehave")
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func main() {
	flag.Parse()
	xPath, gPath := flag.Arg(0), flag.Arg(1)
	data := must(os.ReadFile(xPath))
	start := dataOffset(data)
	x := decode(data[start:])
	g := make([]float64, len(x))
	f := evaluate(x, g) * *scale
	for i := range g {
		g[i] *= *scale
	}
	if *logFile != "" {
		file := must(os.OpenFile(*logFile, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o666))
		fmt.Fprintln(file, os.Getenv("HUGEOPT_ID"), f, x)
	}
	how, _ := os.ReadFile(*fault)
	if os.Getenv("HUGEOPT_ID") != *faultAt {
		how = nil
	}
	switch string(how) {
	case "crash":
		fmt.Fprintln(os.Stderr, "the mesh is inverted")
		os.Exit(7)
	case "signal":
		must(0, syscall.Kill(os.Getpid(), syscall.SIGKILL))
	case "garbage":
		defer fmt.Println("all done")
	case "silent":
		return
	case "hang", "stubborn":
		hang(string(how) == "stubborn")
	case "no-gradient":
		fmt.Println(f)
		return
	case "half-gradient":
		g = g[:len(g)/2]
	case "delete-g":
		defer os.Remove(gPath)
	case "change-x":
		must(must(os.OpenFile(xPath, os.O_WRONLY, 0)).WriteAt(encode([]float64{42}), int64(start)))
	case "truncate-x":
		must(0, os.Truncate(xPath, 0))
	case "delete-x":
		must(0, os.Remove(xPath))
	}
	if !math.IsNaN(f) {
		store(gPath, g)
	}
	fmt.Printf("solving the model\n  %s\n\n", strings.Replace(fmt.Sprintf("%.17E", f), "E", "D", 1))
}

// hang starts a child, leaves both process ids beside the fault file, and
// records the signal that arrives.
func hang(stubborn bool) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGTERM, syscall.SIGINT, syscall.SIGUSR1)
	child := exec.Command("sleep", "300")
	must(0, child.Start())
	must(0, os.WriteFile(*fault+".tmp", fmt.Appendln(nil, os.Getpid(), child.Process.Pid), 0o666))
	must(0, os.Rename(*fault+".tmp", *fault+".pids"))
	must(0, os.WriteFile(*fault+".signal", []byte((<-signals).String()), 0o666))
	if stubborn {
		time.Sleep(300 * time.Second)
	}
	os.Exit(1)
}

func dataOffset(file []byte) int {
	switch {
	case *raw != "":
		return 0
	case file[6] == 1:
		return 10 + int(binary.LittleEndian.Uint16(file[8:]))
	}
	return 12 + int(binary.LittleEndian.Uint32(file[8:]))
}

func order() binary.ByteOrder {
	if strings.HasSuffix(*raw, "be") {
		return binary.BigEndian
	}
	return binary.LittleEndian
}

func decode(data []byte) []float64 {
	if !strings.HasPrefix(*raw, "float32") {
		x := make([]float64, len(data)/8)
		must(binary.Decode(data, order(), x))
		return x
	}
	short := make([]float32, len(data)/4)
	must(binary.Decode(data, order(), short))
	var x []float64
	for _, v := range short {
		x = append(x, float64(v))
	}
	return x
}

func encode(values []float64) (data []byte) {
	for _, v := range values {
		if strings.HasPrefix(*raw, "float32") {
			data = must(binary.Append(data, order(), float32(v)))
		} else {
			data = must(binary.Append(data, order(), v))
		}
	}
	return data
}

func store(path string, g []float64) {
	if *write == "in-place" {
		offset := dataOffset(must(os.ReadFile(path)))
		must(must(os.OpenFile(path, os.O_WRONLY, 0)).WriteAt(encode(g), int64(offset)))
		return
	}
	var header []byte
	if *raw == "" {
		dict := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d,), }", len(g))
		header = fmt.Appendf(nil, "\x93NUMPY\x01\x00\x76\x00%-117s\n", dict)
	}
	target := path
	if *write == "rename" {
		target += ".new"
	}
	must(0, os.WriteFile(target, append(header, encode(g)...), 0o666))
	must(0, os.Rename(target, path))
}
