package closure

import (
	"context"
	"slices"

	"pitcrew/internal/sys/parallel"
	"pitcrew/pkg/mine/blockmodel"
)

// layer is the ring between two neighbouring guesses, with the flow that is run in it. That flow stays inside the
// layer, so it takes short paths and little memory.
//
// Layers that run downward follow one another from the inside out, and those that run upward from the outside in.
// Each also takes the cells that the one before it left undecided. So the best pit of a downward layer lies inside the
// best pit of the whole model, and that of an upward layer lies around it.
type layer struct {
	values    valuer
	direction direction
	reach     reached
	// endsAtCut says that the layer has ore or waste to spare; see [cuts].
	endsAtCut bool
	// near is the guess that the layer shares with the one before it, and before is that layer's best pit. far is its other side.
	near        blockmodel.Pit
	before, far *awaited
	best        *awaited
	// then, if set, is given the solved forest.
	then func(*forest) error
}

// awaited is a pit that another thread may still be finding.
type awaited struct {
	found chan struct{}
	pit   blockmodel.Pit
}

func known(pit blockmodel.Pit) *awaited {
	a := &awaited{make(chan struct{}), pit}
	close(a.found)
	return a
}

func (a *awaited) isFound() bool {
	select {
	case <-a.found:
		return true
	default:
		return false
	}
}

// side builds the layers of one direction, in their order.
type side struct {
	direction direction
	layers    []*layer
	// near and best are what the next layer starts from.
	near blockmodel.Pit
	best *awaited
}

func newSide(d direction, bound blockmodel.Pit) *side {
	return &side{direction: d, near: bound, best: known(bound)}
}

// add adds the layer that ends at a guess.
func (s *side) add(g guess) *layer {
	y := &layer{
		values: g.values, direction: s.direction, near: s.near, before: s.best, far: known(g.pit), best: &awaited{found: make(chan struct{})},
		// The first upward layer holds the rest of the model.
		reach: s.direction == downward || len(s.layers) > 0,
	}
	s.layers, s.near, s.best = append(s.layers, y), g.pit, y.best
	return y
}

// from returns the layer's ring, with a pit as its near side.
func (y *layer) from(near blockmodel.Pit) ring {
	if y.direction == downward {
		return ring{near, y.far.pit}
	}
	return ring{y.far.pit, near}
}

// solveLayer does not wait for the layer before it. It starts as if that one will leave nothing undecided, and adds
// what it does leave afterwards. Flow runs only from such cells into this layer, never back, so its labels stay valid
// and it goes on from where it stopped. Tiles side by side would have arcs both ways, and joining them costs a whole solve.
func (l *layout) solveLayer(ctx context.Context, turns *parallel.Turns, y *layer) error {
	if err := turns.Await(ctx, y.far.found); err != nil {
		return err
	}
	near, whole := y.near, y.before.isFound()
	if whole {
		near = y.before.pit
	}
	a, reach := l.up(), y.reach
	if y.direction == downward {
		a, reach = l.down(), l.reachOf(y.from(near), y.values)
	}
	f := l.newForest(y.from(near), y.values, a, reach)
	defer f.release()
	if y.endsAtCut {
		f.rootsAtOnce = rootsBetweenCuts
	}
	return y.finish(ctx, turns, f, whole)
}

// finish solves a layer with a forest that holds its ring. Unless that is whole, it lacks what the layer before leaves.
func (y *layer) finish(ctx context.Context, turns *parallel.Turns, f *forest, whole bool) error {
	if err := f.solve(ctx); err != nil {
		return err
	}
	if !whole {
		if err := turns.Await(ctx, y.before.found); err != nil {
			return err
		}
		f.widen(y.from(y.before.pit))
		if err := f.solve(ctx); err != nil {
			return err
		}
	}
	y.best.pit = f.best()
	close(y.best.found)
	if y.then == nil {
		return nil
	}
	return y.then(f)
}

// startLayers starts layers in their order, each as soon as a thread is free.
func (l *layout) startLayers(ctx context.Context, turns *parallel.Turns, layers []*layer) {
	for _, y := range layers {
		turns.Go(func() error { return l.solveLayer(ctx, turns, y) })
	}
}

// inTurn takes a layer from each list in turn.
func inTurn(a, b []*layer) (all []*layer) {
	shared := min(len(a), len(b))
	for i := range shared {
		all = append(all, a[i], b[i])
	}
	return slices.Concat(all, a[shared:], b[shared:])
}
