package bus

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

var (
	// ErrNotFound says that nothing is stored under a key.
	ErrNotFound = errors.New("not found")
	// ErrDeposed says that another coordinator has taken over, and this one may write no more.
	ErrDeposed = errors.New("another coordinator has taken over")
	// ErrClosed says that the connection has ended for good.
	ErrClosed = errors.New("the connection to the broker is closed")

	errConflict = errors.New("the entry is not as expected")
)

const (
	requestTimeout = 5 * time.Second
	firstBackoff   = 20 * time.Millisecond
	longestBackoff = time.Second
	// complaintInterval spaces the warnings about one call that keeps failing.
	complaintInterval = 10 * time.Second
)

// retry repeats a request while its failure may pass. A request that timed out may have landed, so
// each must be safe to repeat.
func (b *Bus) retry(ctx context.Context, what string, request func(ctx context.Context) error) error {
	complainAt := time.Now().Add(longestBackoff)
	for backoff := firstBackoff; ; backoff = min(2*backoff, longestBackoff) {
		attempt, cancel := context.WithTimeout(ctx, requestTimeout)
		err := request(attempt)
		cancel()
		if err == nil {
			return nil
		}
		if final := finalError(err); final != nil {
			return fmt.Errorf("%s: %w", what, final)
		}
		if time.Now().After(complainAt) && ctx.Err() == nil {
			b.log.Warn("waiting for the broker", zap.String("to", what), zap.Error(err))
			complainAt = time.Now().Add(complaintInterval)
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("%s: %w (%w)", what, ctx.Err(), err)
		case <-b.closed:
			return fmt.Errorf("%s: %w", what, errors.Join(ErrClosed, b.conn.LastError()))
		case <-time.After(backoff):
		}
	}
}

// finalError translates a failure that trying again cannot mend. It returns nil for any other.
func finalError(err error) error {
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return ErrNotFound
	}
	if errors.Is(err, nats.ErrMaxPayload) {
		return err
	}
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	switch {
	case !ok:
		return nil
	case refusal.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence:
		return errConflict
	case refusal.ErrorCode == errCodeWriteInFlight, refusal.ErrorCode == errCodeTooFewPeers:
		return nil
	case refusal.Code == http.StatusBadRequest, refusal.Code == http.StatusInternalServerError:
		return err
	}
	return nil
}

const (
	// errCodeWriteInFlight refuses a conditional write while a replicated stream settles another.
	errCodeWriteInFlight jetstream.ErrorCode = 10164
	// errCodeTooFewPeers refuses a replicated stream while the cluster is still forming.
	errCodeTooFewPeers jetstream.ErrorCode = 10005
)
