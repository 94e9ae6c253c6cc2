package closure

import (
	"context"
	"fmt"

	"pitcrew/internal/sys/parallel"
	"pitcrew/pkg/mine/blockmodel"
)

// Pseudoflow solves a problem by highest-label pseudoflow. It is by far the quickest solver here,
// and needs memory mostly for the cells of the pit, not those of the model.
func Pseudoflow(ctx context.Context, p Problem) (blockmodel.Pit, error) {
	if err := p.validate(); err != nil {
		return nil, err
	}
	l, err := newLayout(p.Precedence, 1)
	if err != nil {
		return nil, err
	}
	r := l.bounds(p.Inner, p.Outer)
	sky, err := l.sky(ctx, r, p.Threads, p.Values)
	if err != nil {
		return nil, err
	}
	pit, err := l.solve(ctx, ring{sky, r.outer}, p.Values, p.Guess, p.Threads)
	if err != nil {
		return nil, err
	}
	return l.dropSky(pit, sky, r.inner), nil
}

// solve finds the best pit in a ring, starting from a guess at its depths, which may be nil.
//
// Pseudoflow is quick where excess is soon absorbed. It is slow where it is not, since every cell that it
// proves must first climb through the labels. When ore's value flows up to waste, the cells that it proves
// are those of the pit, so it is quick outside the pit. When waste's cost flows down to ore, it proves the
// cells that stay in the ground, so it is quick inside the pit. So the flow runs down inside a guess at the
// pit, and up outside it.
//
// The answer is exact whatever the guess, because value is additive and pits are closed under union
// and intersection: the best pit inside any pit lies within the optimum, and the best pit around any
// pit holds it. Only the ring between those two remains, and it is thin if the guess was good.
func (l *layout) solve(ctx context.Context, r ring, values valuer, depths blockmodel.Pit, threads int) (blockmodel.Pit, error) {
	if depths == nil {
		s, err := l.solveFromSketch(ctx, r, values, threads)
		return s.pit, err
	}
	if len(depths) != len(r.inner) {
		return nil, fmt.Errorf("the guess has %d columns, and the grid %d", len(depths), len(r.inner))
	}
	return l.solveFrom(ctx, r, guess{l.fit(depths, r), values}, cuts{}, threads)
}

// solveFromSketch is [layout.solve] with a guess of its own, where one can help.
func (l *layout) solveFromSketch(ctx context.Context, r ring, values valuer, threads int) (s sketch, err error) {
	if !l.worthGuessing(r) {
		s.pit, err = l.solveUnguided(ctx, r, values, l.up(), fewCells)
		return s, err
	}
	if l.level == 0 && l.isNoise(r, values) {
		// Flow is slow to prove cells, so it runs in the direction that is likely to prove fewer.
		way := l.up
		if l.total(r, values) > 0 {
			way = l.down
		}
		s.pit, err = l.solveUnguided(ctx, r, values, way(), mostCells)
		return s, err
	}
	coarse, err := l.sketch(ctx, r, values, threads)
	if err != nil {
		return s, err
	}
	r = l.neededByOre(r, coarse)
	g := guess{l.guessed(coarse.pit, r), values}
	if s.cuts, err = l.refineCuts(ctx, coarse.cuts, ring{r.inner, g.pit}, ring{g.pit, r.outer}, threads); err != nil {
		return s, err
	}
	l.dropCoarse()
	s.pit, err = l.solveFrom(ctx, r, g, s.cuts, threads)
	return s, err
}

func (l *layout) solveUnguided(ctx context.Context, r ring, values valuer, a *arcs, reach reached) (blockmodel.Pit, error) {
	release, err := l.reserveUnguided(ctx, r)
	defer release()
	if err != nil {
		return nil, err
	}
	return l.flow(ctx, r, values, a.unguided(), reach)
}

// solveFrom solves both sides of a guess, in layers, and then the ring between them. It corrects the cuts in place.
func (l *layout) solveFrom(ctx context.Context, r ring, g guess, c cuts, threads int) (blockmodel.Pit, error) {
	down, up := l.sides(r, c, g.values, g.values)
	down.add(g)
	// The first downward layer is usually the first to end. The next one can then start whole, and holds no memory in waiting.
	layers := inTurn(down.layers, up.layers)
	last := up.add(g)
	layers = append(layers, last)
	release, err := l.reserveLayers(ctx, layers, max(threads, 1), threads)
	defer release()
	if err != nil {
		return nil, err
	}
	l.prepareForests(layers, threads)
	if threads <= 1 {
		// Nothing is gained by solving the two sides apart, so the last layer takes the ring between them too.
		last.far = down.best
	}
	turns, layersCtx := parallel.NewTurns(ctx, threads)
	l.startLayers(layersCtx, turns, layers)
	if err := turns.Wait(); err != nil {
		return nil, err
	}
	for i := range c.inside {
		c.inside[i].pit = down.layers[i].best.pit
	}
	for i := range c.around {
		c.around[i].pit = up.layers[len(c.around)-1-i].best.pit
	}
	if threads <= 1 {
		return last.best.pit, nil
	}
	return l.flow(ctx, ring{down.best.pit, up.best.pit}, g.values, l.up(), mostCells)
}
