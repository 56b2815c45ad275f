package journal

import (
	"context"
	"encoding/json"
	"fmt"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/forecast"
	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/paths"
	"github.com/hugeopt/hugeopt/solver"
)

// trendSteps is how many steps a running process holds, for its estimate.
const trendSteps = 512

// Writer follows a run. Without a folder it writes nothing, and still knows what is left.
type Writer struct {
	opts solver.Options
	warn func(code, message string)
	run  *solver.Run
	file *os.File
	// early holds the warnings that came before there was a folder.
	early []string
	// latest is the last step, and held says that it has not been recorded.
	latest, recorded Entry
	held             bool

	mu      sync.Mutex // for journal, which the live line reads
	journal Journal
}

// NewWriter returns the journal of a run with these options, whose callbacks must call Step,
// Checkpoint and Warn. Warnings go on to warn.
func NewWriter(opts solver.Options, warn func(code, message string)) *Writer {
	return &Writer{opts: opts, warn: warn}
}

// Begin takes up the journal of a run that has just been opened. Every rank must call it.
func (w *Writer) Begin(ctx context.Context, run *solver.Run, p solver.Problem) {
	o, at := w.opts, run.Result()
	folder, rank := o.Dir, 0
	if o.Comm != nil {
		rank = o.Comm.Rank()
		if _, err := os.Stat(paths.RankFolder(o.Dir, rank)); err == nil && o.Dir != "" {
			folder = paths.RankFolder(o.Dir, rank)
		}
	}
	e := entryOf(Started, at.Progress)
	e.Conditions = Conditions{o.Stop, o.GTol, o.FTol, o.MaxIter, o.MaxEvals, p.Func == nil && p.Blocks == nil && p.External == nil}
	if run.Resumed() {
		e.Kind = Resumed
		if o.Restart {
			e.Kind = Restarted
		}
	}
	// Each ask and tell opens the run, which is no news.
	routine := e.Conditions.AskTell && e.Kind == Resumed
	if folder != "" && at.Evaluations == 0 && !routine {
		if err := keepStart(ctx, folder, run, p); err != nil && ctx.Err() == nil {
			w.Warn("journal", fmt.Sprintf("the report will not show the change from the start: %v", err))
		}
	}
	if rank > 0 {
		return
	}
	if w.run = run; folder != "" {
		w.check(w.open(filepath.Join(folder, paths.Journal), run.Resumed()))
	}
	if !routine || w.journal.Conditions != e.Conditions {
		w.record(e)
	}
	if steps := w.journal.Steps; len(steps) > 0 && e.Kind == Resumed {
		w.latest = steps[len(steps)-1]
		w.recorded = w.latest
	}
	for _, message := range w.early {
		w.recordWarning(message)
	}
}

func (w *Writer) open(path string, resumed bool) (err error) {
	mode := os.O_RDWR | os.O_CREATE | os.O_APPEND
	if !resumed {
		mode |= os.O_TRUNC
	}
	if w.file, err = os.OpenFile(path, mode, 0o666); err != nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if err := w.journal.read(w.file, trendSteps); err != nil {
		return err
	}
	info, err := w.file.Stat()
	if err != nil || info.Size() == 0 {
		return err
	}
	var last [1]byte
	if _, err = w.file.ReadAt(last[:], info.Size()-1); err == nil && last[0] != '\n' {
		_, err = w.file.WriteString("\n") // ends a torn line
	}
	return err
}

// check gives up the file at its first error.
func (w *Writer) check(err error) {
	if err != nil {
		w.file.Close()
		w.file = nil
		w.warn("journal", fmt.Sprintf("the report will lack the rest of this run's history: %v", err))
	}
}

func (w *Writer) record(e Entry) {
	if w.file != nil {
		line, err := json.Marshal(e)
		if err == nil {
			_, err = w.file.Write(append(line, '\n'))
		}
		w.check(err)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.journal.add(e)
	w.journal.thin(trendSteps)
}

// picked is true of the first 2^width counts, and of half as many in each doubling
// after that. So a journal grows with the logarithm of the run's length.
func picked(count, width int) bool { return count%(1<<max(bits.Len(uint(count))-width, 0)) == 0 }

// Keeps reports whether an iteration is recorded however quick it is.
func Keeps(iteration int) bool { return picked(iteration, 10) }

// Step records an iteration.
func (w *Writer) Step(p solver.Progress) {
	if w.run == nil {
		return
	}
	e := stepOf(p)
	if w.latest.Kind == Step && w.latest.Iterations == e.Iterations-1 {
		e.Trials = e.Evaluations - w.latest.Evaluations
	}
	if w.held {
		e.Trials = max(e.Trials, w.latest.Trials)
	}
	w.latest, w.held = e, true
	slow := e.Seconds-w.recorded.Seconds > max(1, e.Seconds/500)
	if Keeps(e.Iterations) || slow || w.recorded.Kind != Step {
		w.flush()
	}
}

func (w *Writer) flush() {
	if w.held {
		w.record(w.latest)
		w.recorded, w.held = w.latest, false
	}
}

// Checkpoint records that one is being taken.
func (w *Writer) Checkpoint() {
	if w.run == nil || w.journal.Conditions.AskTell {
		return
	}
	if w.journal.Saved++; picked(w.journal.Saved, 8) {
		w.flush()
		e := entryOf(Checkpoint, w.run.Result().Progress)
		e.Checkpoints = w.journal.Saved
		w.record(e)
	}
}

// Warn records a warning, and passes it on.
func (w *Writer) Warn(code, message string) {
	if w.warn(code, message); w.run == nil {
		w.early = append(w.early, message)
	} else {
		w.recordWarning(message)
	}
}

func (w *Writer) recordWarning(message string) {
	if !slices.ContainsFunc(w.journal.Events, func(e Entry) bool { return e.Kind == Warning && e.Message == message }) {
		e := entryOf(Warning, w.run.Result().Progress)
		e.Message = message
		w.record(e)
	}
}

// End records how the run stands. Call it before the run is closed, while the
// folder is still locked.
func (w *Writer) End() {
	if w.run == nil {
		return
	}
	w.flush()
	result, last := w.run.Result(), w.journal.Events
	e := entryOf(Ended, result.Progress)
	e.Status, e.Message, e.Checkpoints = result.Status, result.Message, w.journal.Saved
	if e.Status != solver.Unfinished && (len(last) == 0 || last[len(last)-1].Kind != Ended) {
		w.record(e)
	}
	if w.run = nil; w.file != nil {
		w.check(w.file.Close())
		w.file = nil
	}
}

// Left estimates what the run has still to do. It may be called from any goroutine.
func (w *Writer) Left() forecast.Left {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.journal.Left()
}
