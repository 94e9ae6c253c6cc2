// Package fault tells mistakes in a user's input from failures of the program. The first kind is
// never retried, and ends a command with exit status 2.
package fault

import (
	"errors"
	"fmt"
)

type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// Input marks err as the user's to fix. It returns nil for nil.
func Input(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// Inputf formats an error that is the user's to fix. The text should name the file, line and value
// at fault, and the remedy.
func Inputf(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}

// IsInput reports whether err, or an error it wraps, is the user's to fix.
func IsInput(err error) bool {
	return errors.As(err, new(inputError))
}
