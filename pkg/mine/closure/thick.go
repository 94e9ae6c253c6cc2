package closure

import (
	"context"
	"slices"

	"pitcrew/internal/sys/parallel"
)

// guessedStep is a step of a series, with a guess at its pit.
type guessedStep struct {
	step int
	guess
	// coarseCuts are those of its sketch.
	coarseCuts cuts
}

// guessSteps guesses at the pits of some steps, so that only thin rings lie between the guesses. The last step is among
// them. It narrows the gap's ring to what the ore of that step needs.
func (n *nest) guessSteps(ctx context.Context, g *gap) ([]guessedStep, error) {
	byStep := make([]guessedStep, g.to)
	guessAt := func(ctx context.Context, r ring, step, threads int) error {
		values := n.valuesAt(step)
		s, err := n.layout.sketch(ctx, r, values, threads)
		if err != nil {
			return err
		}
		if step == g.to-1 {
			r = n.layout.neededByOre(r, s)
			g.ring = r
		}
		byStep[step] = guessedStep{step, guess{n.layout.guessed(s.pit, r), values}, s.cuts}
		return nil
	}
	// With the last step first, the rest of the model is read only once.
	if err := guessAt(ctx, g.ring, g.to-1, n.series.Threads); err != nil {
		return nil, err
	}
	gaps := []gap{{from: g.from, to: g.to - 1, ring: ring{g.inner, byStep[g.to-1].pit}}}
	for {
		gaps = slices.DeleteFunc(gaps, func(g gap) bool { return g.from == g.to || !n.layout.worthGuessing(g.ring) })
		if len(gaps) == 0 {
			return slices.DeleteFunc(byStep, func(s guessedStep) bool { return s.pit == nil }), nil
		}
		halves := make([]gap, 2*len(gaps))
		err := parallel.Each(ctx, n.series.Threads, len(gaps), func(i int) error {
			g, middle := gaps[i], (gaps[i].from+gaps[i].to)/2
			err := guessAt(ctx, g.ring, middle, (n.series.Threads+len(gaps)-1)/len(gaps))
			halves[2*i] = gap{from: g.from, to: middle, ring: ring{g.inner, byStep[middle].pit}}
			halves[2*i+1] = gap{from: middle + 1, to: g.to, ring: ring{byStep[middle].pit, g.outer}}
			return err
		})
		if err != nil {
			return nil, err
		}
		gaps = halves
	}
}

// fillThick finds the pits of a thick gap. Guesses at some of them divide it into thin layers. Each layer is first solved
// downward, at the higher of its two steps, which gives a pit inside that step's best one. Its forest then turns upward,
// at the lower step: this gives that step's pit exactly. Last, it sweeps the steps between the two.
func (n *nest) fillThick(ctx context.Context, g gap) error {
	l := n.layout
	guessed, err := n.guessSteps(ctx, &g)
	if err != nil {
		return err
	}
	first, last := guessed[0], guessed[len(guessed)-1]
	c, err := l.refineCuts(ctx, cuts{first.coarseCuts.inside, last.coarseCuts.around},
		ring{g.inner, first.pit}, ring{last.pit, g.outer}, n.series.Threads)
	if err != nil {
		return err
	}
	l.dropCoarse()
	down, up := l.sides(g.ring, c, first.values, last.values)
	layers := inTurn(up.layers, down.layers)
	if first.step > g.from {
		guessed = slices.Insert(guessed, 0, guessedStep{step: g.from, guess: guess{g.inner, n.valuesAt(g.from)}})
	}
	upward := make([]*layer, len(guessed))
	for i, s := range slices.Backward(guessed) {
		upward[i] = up.add(s.guess)
	}
	release, err := l.reserveLayers(ctx, upward, len(upward), n.series.Threads)
	defer release()
	if err != nil {
		return err
	}

	turns, ctx := parallel.NewTurns(ctx, n.series.Threads)
	n.turns = turns
	for i, s := range guessed {
		y, to := upward[i], g.to
		if i+1 < len(guessed) {
			to = guessed[i+1].step
		}
		y.then = func(f *forest) error {
			_, above := n.report(gap{s.step, to, ring{y.best.pit, y.before.pit}, g.skyless}, s.step, y.best.pit)
			return n.sweepOn(ctx, f, above)
		}
		if s.step >= first.step {
			inner := down.add(s.guess)
			layers, y.far = append(layers, inner), inner.best
			if s.step > first.step {
				inner.then = func(f *forest) error {
					f.turnUp(upward[i-1].values)
					return upward[i-1].finish(ctx, turns, f, false)
				}
			}
		}
		// The first and the last have no downward layer with the same ring.
		if s.step < first.step || s.step == last.step {
			layers = append(layers, y)
		}
	}
	l.startLayers(ctx, turns, layers)
	return turns.Wait()
}
