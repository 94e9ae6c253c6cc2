package closure

import (
	"context"
	"errors"
	"sync"

	"pitcrew/internal/sys/parallel"
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/slope"
)

// Series is a pit problem whose values rise in steps, as they do with the price. Its other fields are
// those of [Problem], and hold for every step.
type Series struct {
	Precedence *slope.Precedence
	Steps      int
	// Values gives the values at a step, counted from 0. No cell's may fall from one step to the next.
	Values       func(dst []int64, first, step int)
	Inner, Outer blockmodel.Pit
	Threads      int
}

// Nested finds the pit of every step. It calls found once for each, in no set order but never twice
// at once. Found may keep the pit, and must not change it.
//
// The pits nest, so any that is found splits the problem in two: lower steps lie inside it and higher
// ones outside (Gallo, Grigoriadis and Tarjan 1989, A fast parametric maximum flow algorithm and
// applications). A thin ring is swept: pseudoflow goes on from each step to the next with its trees and
// labels as they stand. A thick one is first divided into thin ones, at guesses; see [nest.fillThick].
func Nested(ctx context.Context, s Series, found func(step int, pit blockmodel.Pit)) error {
	if s.Steps < 1 {
		return s.Precedence.Validate()
	}
	n := &nest{series: s, found: found}
	if err := n.validate(); err != nil {
		return err
	}
	l, err := newLayout(s.Precedence, 1)
	if err != nil {
		return err
	}
	r := l.bounds(s.Inner, s.Outer)
	n.layout = l
	if n.sky, err = l.sky(ctx, r, s.Threads, n.valuesAt(0), n.valuesAt(s.Steps-1)); err != nil {
		return err
	}
	whole := gap{from: 0, to: s.Steps, ring: ring{n.sky, r.outer}, skyless: r.inner}
	switch {
	case s.Steps == 1:
		pit, err := l.solve(ctx, whole.ring, n.valuesAt(0), nil, s.Threads)
		if err == nil {
			n.report(whole, 0, pit)
		}
		return err
	case l.worthGuessing(whole.ring):
		return n.fillThick(ctx, whole)
	}
	release, err := l.reserveUnguided(ctx, whole.ring)
	defer release()
	if err != nil {
		return err
	}
	n.turns, ctx = parallel.NewTurns(ctx, s.Threads)
	n.turns.Go(func() error { return n.fill(ctx, whole, l.up().unguided(), fewCells) })
	return n.turns.Wait()
}

// nest is one call of [Nested].
type nest struct {
	layout *layout
	series Series
	sky    blockmodel.Pit
	turns  *parallel.Turns

	mu    sync.Mutex
	found func(step int, pit blockmodel.Pit)
}

// gap is the steps in [from, to), whose pits are known to lie in a ring.
type gap struct {
	from, to int
	ring
	// skyless is the ring's inner pit without the sky.
	skyless blockmodel.Pit
}

// sweepSteps is the most steps in one sweep. Each costs a pass over the ring's ore, so a longer gap is
// swept at intervals, and the narrower rings between those in turn.
const sweepSteps = 16

func (n *nest) validate() error {
	if n.found == nil {
		return errors.New("there is no function to take the pits that are found")
	}
	first := Problem{Precedence: n.series.Precedence, Inner: n.series.Inner, Outer: n.series.Outer}
	if n.series.Values != nil {
		first.Values = n.valuesAt(0)
	}
	return first.validate()
}

func (n *nest) valuesAt(step int) valuer {
	return func(dst []int64, first int) { n.series.Values(dst, first, step) }
}

// fill finds the pits of a thin gap.
func (n *nest) fill(ctx context.Context, g gap, a *arcs, reach reached) error {
	f := n.layout.newForest(g.ring, n.valuesAt(g.sweptSteps()[0]), a, reach)
	defer f.release()
	return n.sweepOn(ctx, f, g)
}

// sweptSteps lists the steps of a gap that one sweep takes.
func (g gap) sweptSteps() []int {
	steps := make([]int, min(g.to-g.from, sweepSteps))
	for i := range steps {
		steps[i] = g.from + (i+1)*(g.to-g.from+1)/(len(steps)+1) - 1
	}
	return steps
}

// sweepOn finds the pits of a gap with a forest that holds its ring, at values no higher than the first that it sweeps.
// It shares the narrower gaps that are left with any threads that are idle.
func (n *nest) sweepOn(ctx context.Context, f *forest, g gap) error {
	steps := g.sweptSteps()
	values := make([]valuer, len(steps))
	for i, step := range steps {
		values[i] = n.valuesAt(step)
	}
	var gaps []gap
	err := f.sweep(ctx, values, func(i int, pit blockmodel.Pit) {
		var below gap
		below, g = n.report(g, steps[i], pit)
		gaps = append(gaps, below)
	})
	for _, g := range append(gaps, g) {
		fill := func() error { return n.fill(ctx, g, n.layout.up(), mostCells) }
		if err == nil && g.from < g.to && !n.turns.TryGo(fill) {
			err = fill()
		}
	}
	return err
}

// report reports the pit of a step, and returns the gaps on either side of it.
func (n *nest) report(g gap, step int, pit blockmodel.Pit) (below, above gap) {
	skyless := n.layout.dropSky(pit, n.sky, g.skyless)
	n.mu.Lock()
	defer n.mu.Unlock()
	n.found(step, skyless)
	return gap{g.from, step, ring{g.inner, pit}, g.skyless}, gap{step + 1, g.to, ring{pit, g.outer}, skyless}
}
