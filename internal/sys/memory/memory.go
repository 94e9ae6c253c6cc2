// Package memory lets a task ask for memory before it takes it. A reader learns how large its input is
// only while it reads, and a solver how large its answer is only while it solves, so the estimate that a task
// was planned with cannot always be right.
package memory

import (
	"context"
	"sync"
)

// buffers is what any task takes, whatever its data: parts on their way, the least garbage between two collections, and
// huge pages that are only partly used.
const buffers = 28 << 20

type needKey struct{}

// need is what one task has asked for.
type need struct {
	grant func(bytes int64) error

	mu sync.Mutex
	// data is the most that has been given to Reserve, and extra the sum of what ReserveExtra has out.
	data, extra int64
}

// WithGrant returns a context under which grant is asked for the task's whole need, whenever that may have grown.
func WithGrant(ctx context.Context, grant func(bytes int64) error) context.Context {
	return context.WithValue(ctx, needKey{}, &need{grant: grant, data: buffers})
}

// Reserve says that the caller's task is about to hold so many bytes in all, apart from what [ReserveExtra] adds.
// After an error the task must return at once; it is run again where there is room. Outside a task there is no limit.
func Reserve(ctx context.Context, bytes int64) error {
	n, ok := ctx.Value(needKey{}).(*need)
	if !ok {
		return nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.data = max(n.data, bytes)
	return n.grant(n.data + n.extra)
}

// ReserveExtra is [Reserve] for a step that does not know what else its task holds, such as a reader or a solver.
// The bytes count on top of all others until release is called, which is safe after an error too.
func ReserveExtra(ctx context.Context, bytes int64) (release func(), err error) {
	n, ok := ctx.Value(needKey{}).(*need)
	if !ok {
		return func() {}, nil
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.extra += bytes
	return func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.extra -= bytes
	}, n.grant(n.data + n.extra)
}

// Peak is what a task takes that holds so many bytes of data. It adds the task's buffers, and the garbage
// that gathers between two collections; see package collector.
func Peak(held int64) int64 { return held + held/4 + buffers }
