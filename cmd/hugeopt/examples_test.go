//go:build unix

package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func examplePath(t *testing.T, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("../../docs/examples", name))
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestNumPyExample(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.python("np.save('start.npy', np.asfortranarray([[1, 1.1, 1, 1.1], [1, 1, 1, 1.1]]))")
	command := fmt.Sprintf("'%s' '%s' {x} {g}", needNumPy(t), examplePath(t, "model.py"))
	w.run("-x0 start.npy -o best.npy -max-iter 3 -exec", command).expect(3)
	w.run("-x0 start.npy -o built-in.npy -max-iter 3").expect(3)
	w.python("x = np.load('best.npy'); assert x.shape == (2, 4) and np.isfortran(x) and np.allclose(x, np.load('built-in.npy')), x")
}

func TestNumPySaveReplacesTheGradient(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.python("np.save('start.npy', np.asfortranarray(np.zeros((2, 3))))")
	w.write("f.py", `import sys, numpy as np
r = np.load(sys.argv[1]) - np.arange(6).reshape(2, 3)
np.save(sys.argv[2], np.ascontiguousarray(2 * r, dtype='>f4'))
print(np.sum(r * r))`)
	w.run("-x0 start.npy -o best.npy -exec", needNumPy(t)+" f.py {x} {g}").expect(0)
	w.python("assert np.allclose(np.load('best.npy'), np.arange(6).reshape(2, 3), atol=1e-4)")
}

func TestAskTellExample(t *testing.T) {
	slow(t)
	t.Parallel()
	if exec.Command(needNumPy(t), "-c", "import scipy").Run() != nil {
		t.Skip("SciPy is not installed")
	}
	newWorkspace(t).python(`import sys
sys.dont_write_bytecode = True
sys.path.append(` + strconv.Quote(examplePath(t, "")) + `)
from asktell import minimize
from scipy.optimize import rosen, rosen_der
calls = []
def fun(x):
    calls.append(x)
    return rosen(x), rosen_der(x)
x, result = minimize(fun, [1.3, 0.7, 0.8], 'run', '-max-iter', '5')
assert result['status'] == 'limit' and result['f'] == rosen(x), result
x, result = minimize(fun, [1.3, 0.7, 0.8], 'run')
assert result['status'] == 'converged' and result['evaluations'] == len(calls) and np.allclose(x, 1, atol=1e-4), result`)
}

func TestFortranExample(t *testing.T) {
	slow(t)
	t.Parallel()
	w := newWorkspace(t)
	w.startProgram(needProgram(t, "gfortran"), "-O2", "-Wall", "-Werror", "-o", "model", examplePath(t, "model.f90")).wait().expect(0)
	w.write("start.txt", rosenbrockStart)
	w.run("check -raw float64 -x0 start.txt -exec", "./model {x} {g} {n}").expect(0)
	w.run("-raw float64 -x0 start.txt -o best.txt -exec", "./model {x} {g} {n}").expect(0)
	w.python("assert np.allclose(np.loadtxt('best.txt'), np.ones(4), atol=1e-4)")
}

func TestInversionExampleConvergesWithDefaultFlags(t *testing.T) {
	slow(t)
	t.Parallel()
	w, python, script := newWorkspace(t), needNumPy(t), examplePath(t, "inversion.py")
	w.startProgram(python, script, "setup").wait().expect(0)
	const job = "-raw float32 -x0 start.f32 -o best.f32 -json -exec"
	command := fmt.Sprintf("'%s' '%s' {x} {g}", python, script)
	for _, subcommand := range scaled([]string{""}, []string{"check ", ""}) {
		w.run(subcommand+job, command).expect(0)
	}
	shown := w.startProgram(python, script, "show", "best.f32").wait().expect(0).stdout
	var miss float64
	if _, err := fmt.Sscanf(shown[strings.LastIndex(shown, "best.f32"):], "best.f32: root mean square error %g", &miss); err != nil || miss > 2 {
		t.Errorf("%v:\n%s", err, shown)
	}
}
