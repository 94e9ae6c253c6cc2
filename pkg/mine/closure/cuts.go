package closure

import (
	"context"
	"math"
	"slices"

	"pitcrew/internal/sys/parallel"
	"pitcrew/pkg/mine/blockmodel"
)

// cuts are nested pits inside a best pit and around it, smallest first. They divide the two sides of a guess into
// layers; see [layer]. The answer does not depend on them.
//
// Each is the best pit at a lower or a higher price. A layer between two cuts inside the pit therefore has ore to spare
// everywhere, and one around it has waste to spare. Flow is absorbed at once in such a layer, which makes it several
// times quicker, for each cell, than the two layers that touch the guess.
type cuts struct {
	inside, around []cut
}

// cut is about the best pit at some scaled values.
type cut struct {
	pit blockmodel.Pit
	scaling
}

// scaling multiplies the values of ore and of waste, each by at most 1. Ore below some benches of the model is worth nothing.
type scaling struct {
	ore, waste float64
	benches    int
}

const (
	// Cuts need not be exact. They are made on the coarsest layout whose pit has cutCells, and at least cutLevel coarser than
	// the model. No smaller pit than leastCutCells is cut.
	cutLevel, cutCells, leastCutCells = 2, 20_000, 5000
	// cutsInside is the most cuts inside a pit.
	cutsInside = 12
)

// worthCutting reports whether cuts should be made on this layout, given the cells of the best pit.
func (l *layout) worthCutting(inside ring, values valuer) bool {
	cells, _ := inside.size()
	large := l.level >= cutLevel && cells >= cutCells || l.level == cutLevel && cells >= leastCutCells
	return large && l.reachOf(inside, values) == mostCells
}

// cut finds the cuts on both sides of a ring's best pit.
func (l *layout) cut(ctx context.Context, r ring, pit blockmodel.Pit, values valuer, threads int) (c cuts, err error) {
	// No layer has less than one of so many parts of the pit. Thinner layers take more work in all, but the one
	// that touches the guess takes longest, and many threads would wait for it.
	parts, lowestPrice, highestPrice := 16, 0.35, 0.85
	if threads > 2 {
		parts, highestPrice = 40, 0.93
	}
	// Most of a pit often appears at one price. So the first cuts also ignore the ore below a level.
	floor := float64(int(slices.Max(pit)) << l.level)
	cheaper := make([]scaling, cutsInside)
	for i := range cheaper {
		progress := float64(i+1) / cutsInside
		cheaper[i] = scaling{ore: lowestPrice + (highestPrice-lowestPrice)*progress, waste: 1, benches: int(floor * (0.2 + progress))}
	}
	dearer := []scaling{{1, 1 / 1.15, math.MaxInt}, {1, 1 / 1.6, math.MaxInt}}
	cells, _ := ring{r.inner, pit}.size()
	err = parallel.Each(ctx, threads, 2, func(side int) (err error) {
		if side == 0 {
			c.inside, err = l.sweepForCuts(ctx, ring{r.inner, pit}, values, cheaper, cells/parts)
		} else {
			c.around, err = l.sweepForCuts(ctx, ring{pit, r.outer}, values, dearer, cells/parts/4)
		}
		return err
	})
	return c, err
}

func (l *layout) scaled(values valuer, s scaling) valuer {
	return func(dst []int64, first int) {
		values(dst, first)
		ore := s.ore
		if z := first % l.grid.Cells() / l.grid.Columns(); (l.grid.NZ-z)<<l.level > s.benches {
			ore = 0
		}
		for i, value := range dst {
			if value > 0 {
				dst[i] = int64(float64(value) * ore)
			} else {
				dst[i] = int64(float64(value) * s.waste)
			}
		}
	}
}

// sweepForCuts leaves out a pit that adds fewer than the least cells, or moves the cut before out to it if it is the last.
func (l *layout) sweepForCuts(ctx context.Context, r ring, values valuer, scalings []scaling, least int) (found []cut, err error) {
	steps, last := make([]valuer, len(scalings)), r.inner
	for i, s := range scalings {
		steps[i] = l.scaled(values, s)
	}
	f := l.newForest(r, steps[0], l.up(), fewCells)
	defer f.release()
	err = f.sweep(ctx, steps, func(i int, pit blockmodel.Pit) {
		if cells, _ := (ring{last, pit}).size(); cells >= max(least, 1) {
			found, last = append(found, cut{pit, scalings[i]}), pit
		} else if i == len(steps)-1 && len(found) > 0 {
			found[len(found)-1] = cut{pit, scalings[i]}
		}
	})
	return found, err
}

// sides returns the layers between the cuts of a ring: those inside at one set of values, and those around at another.
// On a coarse layout each cut has its own values instead, so that the best pit of its layer corrects it.
func (l *layout) sides(r ring, c cuts, inside, around valuer) (down, up *side) {
	guessAt := func(c cut, values valuer) guess {
		if l.level > 0 {
			values = l.scaled(values, c.scaling)
		}
		return guess{c.pit, values}
	}
	down, up = newSide(downward, r.inner), newSide(upward, r.outer)
	for _, c := range c.inside {
		down.add(guessAt(c, inside)).endsAtCut = true
	}
	for _, c := range slices.Backward(c.around) {
		up.add(guessAt(c, around)).endsAtCut = true
	}
	return down, up
}
