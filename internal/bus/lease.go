package bus

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	pb "pitcrew/proto/pitcrew/v1"
)

const (
	leaseKey = "lease"
	// renewals is how often a lease is renewed within its length.
	renewals = 5
	// standbyPoll is how often a coordinator that stands by looks at the lease.
	standbyPoll = 250 * time.Millisecond
)

// ErrLapsed says that a lease could not be renewed in time, so another coordinator may hold it.
var ErrLapsed = errors.New("the lease could not be renewed in time")

// Lease is the right to lead. It only decides when to take over: what keeps two leaders from writing
// is the [Ledger]'s fence. No two clocks are compared. A lease has run out when a candidate has seen
// it unchanged for its whole length, and every write to it is a compare-and-set.
type Lease struct {
	bus      *Bus
	claim    *pb.Lease
	sequence uint64
	// renewed is when the last successful write was sent.
	renewed atomic.Pointer[time.Time]
}

// Campaign returns once the claim holds the lease. Until then it keeps telling standBy who does.
func (b *Bus) Campaign(ctx context.Context, claim *pb.Lease, standBy func(held *pb.Lease)) (*Lease, error) {
	// Whoever held the lease when an embedded broker last ran has ended with it.
	orphaned := b.embedded != nil && !b.campaigned.Swap(true)
	lease := &Lease{bus: b, claim: claim}
	var unchangedSince time.Time
	for {
		asked := time.Now()
		held, sequence, err := b.readLease(ctx)
		if err != nil {
			return nil, err
		}
		if sequence != lease.sequence {
			lease.sequence, unchangedSince = sequence, time.Now()
		}
		expired := asked.Sub(unchangedSince) > held.GetLength().AsDuration()
		if orphaned || expired || held.GetHolder() == "" || held.GetHolder() == claim.GetHolder() {
			if err := lease.write(ctx, claim, b.jobs.put); !errors.Is(err, errConflict) {
				return lease, err
			}
			continue
		}
		standBy(held)
		if err := sleep(ctx, standbyPoll); err != nil {
			return nil, err
		}
	}
}

func (b *Bus) readLease(ctx context.Context) (held *pb.Lease, sequence uint64, err error) {
	stored, err := b.jobs.get(ctx, leaseKey)
	if errors.Is(err, ErrNotFound) {
		return nil, 0, nil
	} else if err != nil {
		return nil, 0, err
	}
	held = &pb.Lease{}
	return held, stored.sequence, b.jobs.decode(ctx, stored.value, held)
}

func (l *Lease) write(ctx context.Context, claim *pb.Lease, put writer) error {
	value, err := l.bus.jobs.encode(ctx, leaseKey, claim)
	if err != nil {
		return err
	}
	sent := time.Now()
	sequence, err := put(ctx, leaseKey, value, jetstream.WithExpectLastSequencePerSubject(l.sequence))
	if err == nil {
		l.sequence = sequence
		l.renewed.Store(&sent)
	}
	return err
}

// rewrite is write for a holder, whose own last write may have landed unbeknown to it.
func (l *Lease) rewrite(ctx context.Context, claim *pb.Lease) error {
	for {
		if err := l.write(ctx, claim, l.bus.jobs.offer); !errors.Is(err, errConflict) {
			return err
		}
		held, sequence, err := l.bus.readLease(ctx)
		if err != nil {
			return err
		}
		if held.GetHolder() != l.claim.GetHolder() {
			return ErrDeposed
		}
		l.sequence = sequence
	}
}

func (l *Lease) remaining() time.Duration {
	length := l.claim.GetLength().AsDuration()
	if l.bus.embedded != nil {
		return length // nothing can come between a coordinator and the broker inside it
	}
	return length - time.Since(*l.renewed.Load())
}

// Current reports whether the lease has time left. A leader that wakes from a pause can ask this
// before [Lease.Keep] has noticed anything.
func (l *Lease) Current() bool { return l.remaining() > 0 }

// Keep renews the lease until the context ends, or until [ErrDeposed] or [ErrLapsed].
func (l *Lease) Keep(ctx context.Context) error {
	for sleep(ctx, l.claim.GetLength().AsDuration()/renewals) == nil {
		inTime, cancel := context.WithTimeout(ctx, l.remaining())
		err := l.rewrite(inTime, l.claim)
		cancel()
		switch {
		case errors.Is(err, ErrFull):
			// Nobody else can take it either, and only a leader can delete jobs to make room.
			l.renewed.Store(new(time.Now()))
		case errors.Is(err, context.DeadlineExceeded):
			if !l.Current() {
				return ErrLapsed
			}
		case err != nil:
			return err
		}
	}
	return ctx.Err()
}

// Release lets another coordinator take over at once. Call it only after [Lease.Keep] has returned.
func (l *Lease) Release(ctx context.Context) error { return l.rewrite(ctx, &pb.Lease{}) }

// LocalHost is this machine's address as the broker sees it, or empty if there is none.
func (b *Bus) LocalHost() string {
	host, _, _ := net.SplitHostPort(b.conn.LocalAddr())
	return host
}
