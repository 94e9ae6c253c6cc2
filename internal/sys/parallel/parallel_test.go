package parallel_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"pitcrew/internal/fault"
	"pitcrew/internal/sys/parallel"
)

func explode() error { panic("a bug") }

func TestAPanicReachesTheCallerWithItsOwnStack(t *testing.T) {
	err := fault.Contain(func() error {
		return parallel.Each(t.Context(), 2, 4, func(int) error {
			var inner parallel.Group
			inner.Go(explode)
			return inner.Wait()
		})
	})
	var caught *fault.Panic
	if !errors.As(err, &caught) || caught.Reason != "a bug" || !strings.Contains(string(caught.Stack), "explode") {
		t.Errorf("got %v", err)
	}
}

func TestAPanicStopsTheRestOfItsGroup(t *testing.T) {
	group, ctx := parallel.WithContext(t.Context())
	group.Go(func() error {
		<-ctx.Done()
		return ctx.Err()
	})
	group.Go(explode)
	if err := fault.Contain(group.Wait); err == nil || err.Error() != "panic: a bug" {
		t.Errorf("got %v", err)
	}
}

func TestEachStopsAtTheFirstError(t *testing.T) {
	failed, done := errors.New("failed"), 0
	err := parallel.Each(t.Context(), 1, 10, func(piece int) error {
		done++
		if piece == 2 {
			return failed
		}
		return nil
	})
	if !errors.Is(err, failed) || done != 3 {
		t.Errorf("got %v after %d pieces", err, done)
	}
}

// With one turn, the first function can end only if it lets the second run while it waits.
func TestAWaitingFunctionGivesUpItsTurn(t *testing.T) {
	turns, ctx := parallel.NewTurns(t.Context(), 1)
	closed := make(chan struct{})
	turns.Go(func() error {
		if turns.TryGo(func() error { return nil }) {
			return errors.New("a second turn was given out")
		}
		return turns.Await(ctx, closed)
	})
	turns.Go(func() error { close(closed); return nil })
	if err := turns.Wait(); err != nil {
		t.Error(err)
	}
}

func TestAFailureEndsEveryWait(t *testing.T) {
	turns, ctx := parallel.NewTurns(t.Context(), 1)
	failure := errors.New("failed")
	turns.Go(func() error { return turns.Await(ctx, make(chan struct{})) })
	turns.Go(func() error { return failure })
	if err := turns.Wait(); !errors.Is(err, failure) {
		t.Errorf("got %v, want %v", err, failure)
	}
}

func TestSpansCoverEveryNumberInOrder(t *testing.T) {
	bounds := func(from, to int) [2]int { return [2]int{from, to} }
	if got := parallel.Spans(3, 10, 4, bounds); !slices.Equal(got, [][2]int{{0, 4}, {4, 8}, {8, 10}}) {
		t.Errorf("10 numbers gave the spans %v", got)
	}
	if got := parallel.Spans(3, 0, 4, bounds); len(got) > 0 {
		t.Errorf("no numbers gave the spans %v", got)
	}
}
