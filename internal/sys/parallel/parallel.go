// Package parallel spreads independent pieces of work over threads.
package parallel

import (
	"context"
	"sync/atomic"
)

// Each calls do for every piece from 0 up to n, on up to the given number of threads. It starts no
// more pieces once one has failed or the context has ended. A panic in a piece reaches the caller.
func Each(ctx context.Context, threads, n int, do func(piece int) error) error {
	group, ctx := WithContext(ctx)
	var next atomic.Int64
	for range min(max(threads, 1), n) {
		group.Go(func() error {
			for piece := int(next.Add(1)) - 1; piece < n; piece = int(next.Add(1)) - 1 {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := do(piece); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// Spans cuts the numbers up to n into spans of a length, and returns in order what do makes of each. It is for a quick
// pass that cannot fail, and is not worth cancelling.
func Spans[T any](threads, n, length int, do func(from, to int) T) []T {
	made := make([]T, (n+length-1)/length)
	_ = Each(context.Background(), threads, len(made), func(span int) error {
		made[span] = do(span*length, min((span+1)*length, n))
		return nil
	})
	return made
}
