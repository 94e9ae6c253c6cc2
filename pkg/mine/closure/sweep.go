package closure

import (
	"context"

	"pitcrew/pkg/mine/blockmodel"
)

// riser is a cell whose value grows during a sweep.
type riser struct {
	site  site
	cell  int32
	value int64
}

// sweep finds the best pit in an upward forest's ring for each of a list of values, which rise from the forest's own.
// Each cell's gain enters as new excess, which leaves the trees and labels valid (Hochbaum 2008, on parametric
// analysis), and a cell that is in one pit is never looked at again.
func (f *forest) sweep(ctx context.Context, steps []valuer, found func(i int, pit blockmodel.Pit)) error {
	if len(steps) == 0 {
		return nil
	}
	risers, pit := f.layout.risers(f.inPlay, f.values, steps[len(steps)-1]), f.inPlay.inner
	for i, values := range steps {
		risers = f.raise(risers, values)
		if err := f.solve(ctx); err != nil {
			return err
		}
		pit, f.proved = f.withProved(pit), f.proved[:0]
		found(i, pit)
	}
	return nil
}

func (l *layout) risers(r ring, first, last valuer) (risers []riser) {
	for c := range l.changes(r, first, last) {
		if c.after > c.before {
			risers = append(risers, riser{l.siteOf(c.spot), int32(c.cell), c.before})
		}
	}
	return risers
}

// raise moves a forest to higher values, and returns the risers still in play.
func (f *forest) raise(risers []riser, values valuer) []riser {
	f.values = values
	left := risers[:0]
	for _, r := range risers {
		s := f.layout.spotOf(r.site)
		place := f.places.of(s)
		if f.labelBytes[place] == outOfPlay {
			continue
		}
		values(f.value[:], int(r.cell))
		value := f.value[0]
		if v := f.nodeOf(place); v != 0 {
			f.push(v, value-r.value)
		} else if value > 0 {
			f.enqueue(f.add(s, place, value))
		}
		left = append(left, riser{r.site, r.cell, value})
	}
	return left
}
