package summary

import (
	"time"

	"github.com/hugeopt/hugeopt/cmd/hugeopt/internal/words"
	"github.com/hugeopt/hugeopt/solver"
)

type PointJSON struct {
	Iterations  int         `json:"iterations"`
	Evaluations int         `json:"evaluations"`
	F           words.Float `json:"f"`
	GNorm       words.Float `json:"gnorm"`
}

func EncodePoint(p solver.Progress) PointJSON {
	return PointJSON{p.Iterations, p.Evaluations, words.Float(p.F), words.Float(p.GNorm)}
}

type planJSON struct {
	Folder     string `json:"folder"`
	Disk       int64  `json:"disk_bytes"`
	WorkingSet int64  `json:"working_set_bytes"`
	Mem        int64  `json:"mem_bytes"`
	Resident   int64  `json:"resident_bytes"`
	Threads    int    `json:"threads"`
	Saved      int64  `json:"saved_bytes,omitempty"`
}

type phasesJSON struct {
	Setup       float64 `json:"setup"`
	Objective   float64 `json:"objective"`
	Sweeps      float64 `json:"sweeps"`
	Scalar      float64 `json:"scalar"`
	Checkpoints float64 `json:"checkpoints"`
	Network     float64 `json:"network"`
}

// ResultJSON is the object that scripts rely on: keys may be added, never changed.
type ResultJSON struct {
	Status  solver.Status `json:"status"`
	Message string        `json:"message"`
	Cause   solver.Cause  `json:"cause,omitempty"`
	Problem string        `json:"problem"`
	Method  string        `json:"method"`
	N       int           `json:"n"`
	M       any           `json:"m"`
	PointJSON
	GMax         words.Float  `json:"gmax"`
	XNorm        words.Float  `json:"xnorm"`
	StopRatio    words.Float  `json:"stop_ratio,omitempty"`
	Confirming   bool         `json:"confirming,omitempty"`
	AtBound      *int         `json:"at_bound,omitempty"`
	AtZero       *int         `json:"at_zero,omitempty"`
	Updates      int          `json:"updates"`
	Nu           words.Float  `json:"nu"`
	Accuracy     *words.Float `json:"accuracy,omitempty"`
	TestAccuracy *words.Float `json:"test_accuracy,omitempty"`
	Seconds      float64      `json:"seconds"`
	WallSeconds  float64      `json:"wall_seconds,omitempty"`
	Phases       phasesJSON   `json:"phase_seconds"`
	DiskWait     float64      `json:"disk_wait_seconds"`
	BytesRead    int64        `json:"bytes_read"`
	BytesWritten int64        `json:"bytes_written"`
	BytesSwept   int64        `json:"bytes_swept"`
	Kernels      string       `json:"kernels"`
	Ranks        int          `json:"ranks"`
	Collectives  int64        `json:"collectives,omitempty"`
	BytesSent    int64        `json:"bytes_sent,omitempty"`
	Resumed      bool         `json:"resumed"`
	Output       string       `json:"output,omitempty"`
	Model        string       `json:"model,omitempty"`
	Unfinished   string       `json:"unfinished_output,omitempty"`
	Plan         *planJSON    `json:"plan,omitempty"`
}

// Encode includes the time since began, unless that is zero.
func (s *Summary) Encode(began time.Time) ResultJSON {
	t := s.Stats
	r := ResultJSON{
		Status: s.Status, Message: s.Message, Cause: s.Cause, Problem: s.Problem, Method: s.Method, N: s.N, M: s.M,
		PointJSON: EncodePoint(s.Progress), GMax: words.Float(s.GMax), XNorm: words.Float(s.XNorm),
		StopRatio: words.Float(s.StopRatio), Confirming: s.Confirming, Updates: s.Updates, Nu: words.Float(s.Nu),
		Seconds: t.Elapsed.Seconds(), DiskWait: t.DiskWait.Seconds(),
		Phases: phasesJSON{
			t.Setup.Seconds(), t.Objective.Seconds(), t.Sweeps.Seconds(),
			t.Scalar.Seconds(), t.Checkpoints.Seconds(), t.Network.Seconds(),
		},
		BytesRead: t.BytesRead, BytesWritten: t.BytesWritten, BytesSwept: t.BytesSwept,
		Kernels: s.Kernels, Ranks: s.Ranks, Collectives: t.Collectives, BytesSent: t.BytesSent,
		Resumed: s.Resumed, Output: s.Output, Model: s.Model, Unfinished: s.Unfinished,
	}
	if s.M < 0 { // all, or auto before a number is chosen
		r.M = words.Pairs(s.M)
	}
	if !began.IsZero() {
		r.WallSeconds = time.Since(began).Seconds()
	}
	if s.Constrained {
		r.AtBound, r.AtZero = new(s.AtBound), new(s.AtZero)
	}
	if s.Accuracy != nil {
		r.Accuracy = new(words.Float(s.Accuracy.share()))
	}
	if s.TestAccuracy != nil {
		r.TestAccuracy = new(words.Float(s.TestAccuracy.share()))
	}
	if p := s.Plan; p != (solver.Plan{}) {
		r.Plan = &planJSON{p.Folder, p.Disk, p.WorkingSet, p.Mem, p.Resident, p.Threads, s.Saves.Bytes()}
	}
	return r
}
