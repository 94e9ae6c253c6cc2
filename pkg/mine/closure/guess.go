package closure

import (
	"context"
	"math"
	"runtime"
	"slices"

	"pitcrew/internal/sys/parallel"
	"pitcrew/pkg/mine/blockmodel"
)

const (
	// coarseness is how many cells, along each axis, make one cell of the model that a guess comes from.
	// With three or four the guess is cheaper and worse, and the whole solve is no faster.
	coarseness = 2
	// A guess pays only in a ring of so many cells, and so many benches thick on average.
	guessCells, guessThickness = 4000, 4
)

func (l *layout) worthGuessing(r ring) bool {
	cells, columns := r.size()
	return l.precedence.Arcs == nil && cells >= guessCells && cells >= guessThickness*columns
}

func (l *layout) coarseGrid() blockmodel.Grid {
	shrink := func(n int) int { return (n + coarseness - 1) / coarseness }
	return blockmodel.Grid{NX: shrink(l.grid.NX), NY: shrink(l.grid.NY), NZ: shrink(l.grid.NZ)}
}

// coarser merges cells, counting from the top. They keep their shape, so the patterns still apply. The result is kept.
func (l *layout) coarser(ctx context.Context, threads int) (*layout, error) {
	l.coarsening.Lock()
	defer l.coarsening.Unlock()
	if l.coarse != nil {
		return l.coarse, nil
	}
	grid := l.coarseGrid()
	precedence, err := l.precedence.Resampled(ctx, grid, func(cell int) int {
		x, y, z := grid.Locate(cell)
		return l.grid.Cell(x*coarseness, y*coarseness, l.grid.NZ-1-(grid.NZ-1-z)*coarseness)
	}, threads)
	if err != nil {
		return nil, err
	}
	if l.coarse, err = newLayout(precedence, l.periods); err == nil {
		l.coarse.level = l.level + 1
	}
	return l.coarse, err
}

// guess is an estimate of the best pit at some values. It obeys the slopes.
type guess struct {
	pit    blockmodel.Pit
	values valuer
}

// sketch is the best pit in a ring of some layout, with its cuts. Refined, it makes a guess for a finer layout.
type sketch struct {
	pit blockmodel.Pit
	cuts
	// deepestOre is a depth for each column of the finer layout: that of its lowest cell with a positive value.
	deepestOre blockmodel.Pit
}

// sketch solves a coarser model of a ring, in the same way as the model itself.
func (l *layout) sketch(ctx context.Context, r ring, values valuer, threads int) (sketch, error) {
	coarse, err := l.coarser(ctx, threads)
	if err != nil {
		return sketch{}, err
	}
	cover := l.cover(coarse, r)
	sums := coarse.sums.take(func() []int64 { return make([]int64, coarse.periods*coarse.grid.Cells()) })
	defer coarse.sums.put(sums)

	threads, deepestOre := min(max(threads, 1), coarse.rows()), make(blockmodel.Pit, l.columns())
	err = parallel.Each(ctx, threads, threads, func(i int) error {
		l.sum(coarse, sums, deepestOre, r, cover, values, i*coarse.rows()/threads, (i+1)*coarse.rows()/threads)
		return nil
	})
	if err != nil {
		return sketch{}, err
	}

	s, err := coarse.solveFromSketch(ctx, cover, Listed(sums), threads)
	s.deepestOre = deepestOre
	if err == nil && len(s.inside)+len(s.around) == 0 && coarse.worthCutting(ring{cover.inner, s.pit}, Listed(sums)) {
		s.cuts, err = coarse.cut(ctx, cover, s.pit, Listed(sums), threads)
	}
	return s, err
}

// neededByOre drops from a ring the rock that none of its ore needs, which no smallest best pit holds.
func (l *layout) neededByOre(r ring, s sketch) ring { return ring{r.inner, l.fit(s.deepestOre, r)} }

// isLarge reports whether the layout is that of a model whose memory is worth some time to save.
func (l *layout) isLarge() bool { return l.level == 0 && l.periods == 1 && l.grid.Cells() >= 8<<20 }

// dropCoarse gives up the working memory of the coarser layouts, once the last guess of a large model is made.
func (l *layout) dropCoarse() {
	if !l.isLarge() {
		return
	}
	l.coarsening.Lock()
	l.coarse = nil
	l.coarsening.Unlock()
	runtime.GC() // the forests that follow then take this memory, and not more
}

// guessed makes a coarse pit into a pit of a ring.
func (l *layout) guessed(pit blockmodel.Pit, r ring) blockmodel.Pit {
	return l.fit(l.refine(pit), r)
}

// refineCuts makes coarse cuts into cuts of the rings inside and around a guess. Refining and fitting keep them nested.
func (l *layout) refineCuts(ctx context.Context, c cuts, inside, around ring, threads int) (cuts, error) {
	pits := slices.Concat(c.inside, c.around)
	err := parallel.Each(ctx, threads, len(pits), func(i int) error {
		r := inside
		if i >= len(c.inside) {
			r = around
		}
		pits[i].pit = l.guessed(pits[i].pit, r)
		return nil
	})
	return cuts{pits[:len(c.inside)], pits[len(c.inside):]}, err
}

// coarseRow is the row of the coarser layout that a row lies in.
func (l *layout) coarseRow(coarse *layout, row int) int {
	return row/l.grid.NY*coarse.grid.NY + row%l.grid.NY/coarseness
}

// cover returns the coarse cells that hold any of a ring. Its pits may break the slopes, which can
// only make the guess a little worse.
func (l *layout) cover(coarse *layout, r ring) ring {
	cover := ring{make(blockmodel.Pit, coarse.columns()), make(blockmodel.Pit, coarse.columns())}
	for column := range cover.inner {
		cover.inner[column] = math.MaxUint16
	}
	for row := range l.rows() {
		start := l.coarseRow(coarse, row) * coarse.grid.NX
		for x := range l.grid.NX {
			fine, column := row*l.grid.NX+x, start+x/coarseness
			cover.inner[column] = min(cover.inner[column], r.inner[fine]/coarseness)
			cover.outer[column] = max(cover.outer[column], uint16((int(r.outer[fine])+coarseness-1)/coarseness))
		}
	}
	return cover
}

// sum totals a ring's values in the coarse cells that cover it, for some of the coarse rows. It finds
// their deepest ore on the way.
func (l *layout) sum(coarse *layout, sums []int64, deepestOre blockmodel.Pit, r, cover ring, values valuer, fromRow, toRow int) {
	for run := range coarse.runs(cover, fromRow, toRow) {
		clear(sums[run.cell:][:run.length])
	}
	fineRow := func(row int) int { return row/coarse.grid.NY*l.grid.NY + row%coarse.grid.NY*coarseness }
	buffer := make([]int64, maxRun)
	for run := range l.runs(r, fineRow(fromRow), fineRow(toRow)) {
		values(buffer[:run.length], run.cell)
		start := coarse.rowStart(l.coarseRow(coarse, run.row), (run.depth+coarseness-1)/coarseness)
		deepest := deepestOre[run.row*l.grid.NX+run.x:][:run.length]
		for i, value := range buffer[:run.length] {
			sums[start+(run.x+i)/coarseness] += value
			if value > 0 {
				deepest[i] = max(deepest[i], uint16(run.depth))
			}
		}
	}
}

// refine interpolates a coarse pit's floor between the centres of its columns.
func (l *layout) refine(pit blockmodel.Pit) blockmodel.Pit {
	coarse := l.coarseGrid()
	between := func(fine, n int) (near, far int, share float64) {
		at := min(max((float64(fine)+0.5)/coarseness-0.5, 0), float64(n-1))
		return int(at), min(int(at)+1, n-1), at - math.Floor(at)
	}
	fine := make(blockmodel.Pit, l.columns())
	floor := make([]float64, coarse.NX)
	for row := range l.rows() {
		period := pit[row/l.grid.NY*coarse.Columns():]
		south, north, share := between(row%l.grid.NY, coarse.NY)
		for x := range floor {
			floor[x] = (1-share)*float64(period[south*len(floor)+x]) + share*float64(period[north*len(floor)+x])
		}
		for x := range l.grid.NX {
			west, east, share := between(x, len(floor))
			depth := math.Round(coarseness * ((1-share)*floor[west] + share*floor[east]))
			fine[row*l.grid.NX+x] = uint16(min(depth, float64(l.grid.NZ)))
		}
	}
	return fine
}
