package main

import "testing"

// recordModel reads x a column at a time, and writes g as one record or likewise.
const recordModel = `
real(4) :: x(4, 3), g(4, 3)
character(999) :: arg
call get_command_argument(1, arg); open (11, file=arg, form='unformatted')
if (command_argument_count() == 1) then
  do j = 1, 3; write (11) [(1.5 * i + j, i = 1, 4)]; end do
  stop
end if
do j = 1, 3; read (11) x(:, j); end do
call get_command_argument(2, arg); open (12, file=arg, form='unformatted')
g = 2 * (x - 7)
if (command_argument_count() == 2) then
  do j = 1, 3; write (12) g(:, j); end do
else
  write (12) g
end if
print *, sum((x - 7d0)**2)
end
`

func TestFortranRecordsComeBack(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.write("model.f90", recordModel)
	w.startProgram("sh", "-c", needProgram(t, "gfortran")+" -o model model.f90 && ./model vp.bin").wait().expect(0)

	const job = "-raw float32-fortran -x0 vp.bin "
	w.run(job+"-dir run -max-evals 1 -o start.bin -exec", "./model {x} {g}").expect(3)
	w.sameFiles("start.bin", "vp.bin")
	w.run(job+"-dir run -o out.bin -exec", "./model {x} {g}").expect(0)
	w.startProgram("./model", "out.bin", "g.bin").wait().expect(0)
	w.run("-x0 out.bin -x0-format float32 -problem tridia -max-evals 1 -o x.npy").expect(3)
	for _, v := range w.vector("x.npy") {
		if v < 6.999 || v > 7.001 {
			t.Fatalf("the solution has %v", v)
		}
	}
	w.run("export -dir run -o again.bin").expect(0)
	w.sameFiles("again.bin", "out.bin")
	w.run(job+"-exec", "./model {x} {g} whole").expect(0)
	w.run(job+"-exec", "echo 1").expect(1, "the gradient was not written: entry 0")

	// Without the suffix, the files stay bare.
	w.run("init -dir bare -raw float32 -x0 vp.bin -o bare.bin").expect(0, "warning", "float32-fortran")
	w.run("export -dir bare -o bare.bin").expect(0)
	if size := len(w.read("bare.bin")); size != 48 {
		t.Errorf("12 bare values take %d bytes", size)
	}
	w.run("export -dir bare -o records.bin -o-format float32-fortran").expect(0)
	w.sameFiles("records.bin", "vp.bin")
}

func TestUnlikelyRawReadingWarns(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.python("np.linspace(1500, 5500, 400).astype('<f4').tofile('vp.bin')")
	const job = "-problem tridia -quiet -dry-run -x0 vp.bin "
	w.run(job).oneError("give its format, which seems to be float32")
	w.run(job+"-x0-format float64").expect(0, "warning: -x0: vp.bin is read as float64, but seems to hold float32")
	w.run(job+"-x0-format float32 -upper vp.bin -upper-format float32be").expect(0, "warning: -upper", "seems to hold float32")
	if o := w.run(job + "-x0-format float32").expect(0); o.stderr != "" {
		t.Error(o)
	}
}
