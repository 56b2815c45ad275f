// Probe exercises the binding on three real ranks, and prints what went wrong.
package main

import (
	"bytes"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/mpi"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/program"
	"github.com/hugeopt/hugeopt/solver"
)

func main() {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGUSR1)
	c, finish, err := mpi.Start()
	if c == nil {
		finish()
		fmt.Println("alone:", err)
		return
	}
	messages(c)
	refusals(c)
	alarms(c)
	check(syscall.Kill(os.Getpid(), syscall.SIGUSR1), "")
	<-signals
	survivesBusError()
	if os.Args[1] == "truncate" {
		// Every rank is sent more than it has room for.
		check(c.SendRecv(make([]byte, 8), (c.Rank()+1)%3, make([]byte, 4), (c.Rank()+2)%3), "MPI_Sendrecv")
		fmt.Println("returned")
	} else if c.Rank() != 1 {
		check(c.AllGather([]byte{0}, make([]byte, 3)), "stopped early")
	}
	finish()
	finish()
	check(c.AllGather(nil, nil), "shut down")
	survivesBusError()
	fmt.Println("passed")
}

func messages(c solver.Comm) {
	for _, length := range []int{0, 1, 1 << 20} {
		of := func(rank int) []byte { return bytes.Repeat([]byte{byte(rank + 1)}, length) }
		all, done := make([]byte, 3*length), make(chan error)
		go func() { done <- c.AllGather(of(c.Rank()), all) }() // any goroutine may call
		check(<-done, "")
		require(bytes.Equal(all, bytes.Join([][]byte{of(0), of(1), of(2)}, nil)), "gathered the wrong bytes")

		to, from, got := c.Rank()+1, c.Rank()-1, make([]byte, length)
		if to == c.Size() {
			to = -1
		}
		check(c.SendRecv(of(c.Rank()), to, got, from), "")
		require(bytes.Equal(got, of(from)), "received the wrong bytes")
	}
}

func alarms(c solver.Comm) {
	alarm := c.(program.Alarm)
	require(!alarm.Raised(), "a false alarm")
	check(c.AllGather(nil, nil), "")
	if c.Rank() == 1 {
		alarm.Raise()
	}
	for c.Rank() != 1 && !alarm.Raised() {
		time.Sleep(time.Millisecond)
	}
	messages(c) // which an alarm must not disturb
}

func refusals(c solver.Comm) {
	huge := make([]byte, 3<<30) // never touched
	check(c.AllGather(huge[:1<<30], huge), "exceeds")
	check(c.SendRecv(huge, 0, nil, -1), "exceeds")
	check(c.AllGather(huge[:2], huge[2:4]), "cannot gather")
	check(c.SendRecv(nil, 3, nil, -1), "cannot send")
	check(c.AllGather(make([]byte, c.Rank()), make([]byte, 3*c.Rank())), "out of step")
	check(c.SendRecv(make([]byte, 4), c.Rank(), make([]byte, 8), c.Rank()), "sent 4 bytes")
}

// survivesBusError reads a mapping of an empty file.
func survivesBusError() {
	f, err := os.CreateTemp("", "probe")
	check(err, "")
	defer os.Remove(f.Name())
	data, err := syscall.Mmap(int(f.Fd()), 0, 4096, syscall.PROT_READ, syscall.MAP_SHARED)
	check(err, "")
	debug.SetPanicOnFault(true)
	defer func() { require(recover() != nil, "no fault") }()
	fmt.Println(data[0])
}

// check requires an error that contains want, or none if want is empty.
func check(err error, want string) {
	require((err == nil) == (want == "") && strings.Contains(fmt.Sprint(err), want), fmt.Sprintf("got error %v, want %q", err, want))
}

func require(ok bool, complaint string) {
	if !ok {
		fmt.Println(complaint)
		os.Exit(1)
	}
}
