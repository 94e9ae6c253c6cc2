package deposit

import (
	"context"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"pitcrew/internal/job"
	"pitcrew/pkg/mine/economics"
)

// solverBytes is what pseudoflow takes for each cell of a model whose pit is a third of it.
const solverBytes = 24

// Memory estimates the bytes that a task needs to load a deposit and find its pit.
func (s Spec) Memory(files job.Files) int64 {
	cells, loading := s.Estimate(files)
	return loading + int64(cells)*solverBytes
}

// Check is the [job.Kind.Check] of any job whose spec is a [Holder].
func Check(ctx context.Context, env job.Env, spec proto.Message) error {
	_, err := CachedValued(ctx, env, SpecOf(spec.(Holder)), 1)
	return err
}

// Valued is a deposit with its values.
type Valued struct {
	*Deposit
	*economics.Valuation
}

// CachedValued loads a deposit and values it up to a revenue factor, through the environment's cache.
func CachedValued(ctx context.Context, env job.Env, spec Spec, highest float64) (Valued, error) {
	d, err := Cached(ctx, env, spec)
	if err != nil {
		return Valued{}, err
	}
	valuation, err := job.Cached(ctx, env, func() (*economics.Valuation, int64, error) {
		valuation, err := d.Valuation(ctx, highest, env.LoadThreads)
		// It keeps the deposit's numbers alive, whether or not the cache keeps the deposit.
		return valuation, d.Bytes(), err
	}, spec.Model, spec.Economics, spec.Slopes, wrapperspb.Double(highest))
	return Valued{d, valuation}, err
}
