package closure

import (
	"context"
	"fmt"
	"slices"

	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/slope"
)

// Timeline finds a pit for each of several periods, each pit holding the one before, with the
// greatest total value. That is a closure in the block-by-period graph, whose arcs stay implicit. It
// keeps its working memory from one call to the next, and is safe for concurrent use.
type Timeline struct {
	lattice *lattice
}

// Periods is one problem for a [Timeline]. Its fields are those of [Problem], for every period: Values
// numbers cells through all the periods, and gives the worth of having mined a cell by the end of one.
type Periods struct {
	Values              func(dst []int64, first int)
	Inner, Outer, Guess []blockmodel.Pit
	Threads             int
}

// NewTimeline prepares for problems of the given number of periods.
func NewTimeline(precedence *slope.Precedence, periods int) (*Timeline, error) {
	if periods < 1 {
		return nil, fmt.Errorf("a timeline needs at least one period, not %d", periods)
	}
	l, err := newLattice(precedence, periods)
	if err != nil {
		return nil, err
	}
	return &Timeline{l}, nil
}

// Solve returns the smallest best pit for each period. When values have changed only a little, the
// last answer makes a good guess.
func (t *Timeline) Solve(ctx context.Context, p Periods) ([]blockmodel.Pit, error) {
	r, err := t.lattice.bounds(slices.Concat(p.Inner...), slices.Concat(p.Outer...))
	if err != nil {
		return nil, err
	}
	pits, err := t.lattice.solve(ctx, r, p.Values, slices.Concat(p.Guess...), p.Threads)
	if err != nil {
		return nil, err
	}
	return slices.Collect(slices.Chunk(pits, t.lattice.grid.Columns())), nil
}
