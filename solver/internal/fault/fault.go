// Package fault grades the errors that end a run, since what may be saved
// afterwards depends on their kind.
package fault

import (
	"context"
	"errors"
)

// Level is how bad an error is.
type Level int

// The levels, mildest first.
const (
	None Level = iota
	Interruption
	Objective
	Shortage // of memory, disk or files, found before any vector was harmed
	Storage  // or anything else: what is in memory may not deserve a checkpoint
)

type graded struct {
	level Level
	error
}

func (g *graded) Unwrap() error { return g.error }

// New gives err a level. It returns nil for nil.
func New(level Level, err error) error {
	if err == nil {
		return nil
	}
	return &graded{level, err}
}

// LevelOf returns the level of err, which is Storage if it was given none.
func LevelOf(err error) Level {
	if err == nil {
		return None
	}
	if g, ok := errors.AsType[*graded](err); ok {
		return g.level
	}
	return Storage
}

// Cause returns the error that a user should see.
func Cause(err error) error {
	if g, ok := err.(*graded); ok {
		return g.error
	}
	return err
}

// InterruptedOr puts down to a cancelled context any error but that of storage.
func InterruptedOr(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil && (LevelOf(err) != Storage || errors.Is(err, context.Cause(ctx))) {
		return New(Interruption, context.Cause(ctx))
	}
	return err
}
