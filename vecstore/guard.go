package vecstore

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
	"unsafe"
)

// Guard calls fn, and turns a panic on its goroutine into an error. A fault in
// one of the store's mappings, which would otherwise kill the process with
// SIGBUS, is reported with the file's name.
func (s *Store) Guard(fn func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		r := recover()
		if r == nil {
			return
		}
		if fault, ok := r.(interface{ Addr() uintptr }); ok {
			if v := s.vecAt(fault.Addr()); v != nil {
				err = cmp.Or(v.checkFile(), fmt.Errorf("cannot reach %s: the disk is full or failing", v.path()))
				return
			}
		}
		err = kindError{fmt.Errorf("unexpected failure%s: %v", panicSite(), r), ErrPanicked}
	}()
	return fn()
}

func (s *Store) vecAt(addr uintptr) (found *Vec) {
	s.each(func(v *Vec) {
		if v.file != nil && addr-uintptr(unsafe.Pointer(unsafe.SliceData(v.mapping))) < uintptr(len(v.mapping)) {
			found = v
		}
	})
	return found
}

// panicSite names the line that panicked, for a deferred function.
func panicSite() string {
	pcs := make([]uintptr, 16)
	frames := runtime.CallersFrames(pcs[:runtime.Callers(3, pcs)])
	for {
		frame, more := frames.Next()
		if !strings.HasPrefix(frame.Function, "runtime.") {
			return fmt.Sprintf(" at %s:%d", frame.File, frame.Line)
		}
		if !more {
			return ""
		}
	}
}
