package closure

import (
	"context"
	"slices"

	"pitcrew/internal/sys/memory"
)

// forestBytes is about what the forest of a ring takes.
func (l *layout) forestBytes(r ring, reach reached) int64 {
	const columnBytes, placeBytes, nodeBytes, fewShare = 16, 5, 40, 16
	cells, _ := r.size()
	size := nodeBytes * int64(cells)
	if reach == fewCells {
		size = placeBytes*int64(cells) + size/fewShare
	}
	return size + columnBytes*int64(l.padded)
}

// reserve asks for the memory of some forests, of which so many are solved at once.
func (l *layout) reserve(ctx context.Context, forests int64, threads int) (release func(), err error) {
	if l.hasJumps() {
		forests += int64(max(threads, 1)) * int64(l.evenPlaces())
	}
	return memory.ReserveExtra(ctx, forests)
}

// reserveLayers reserves for so many layers held at once, and takes the largest. Call it before the far side of any is changed.
func (l *layout) reserveLayers(ctx context.Context, layers []*layer, held, threads int) (release func(), err error) {
	var sizes []int64
	for _, y := range layers {
		sizes = append(sizes, l.forestBytes(y.from(y.near), y.reach))
	}
	slices.Sort(sizes)
	var total int64
	for _, size := range sizes[max(len(sizes)-held, 0):] {
		total += size
	}
	return l.reserve(ctx, total+total/2, min(threads, len(layers))) // a half for the garbage of forests that have ended
}

// reserveUnguided reserves for a ring that no guess has narrowed. Its flow may reach every cell.
func (l *layout) reserveUnguided(ctx context.Context, r ring) (release func(), err error) {
	return l.reserve(ctx, l.forestBytes(r, mostCells), 1)
}

// prepareForests gives each of one or two threads a forest that has room for the largest layer. With so few threads,
// forests that grew with each layer would leave as much garbage as they hold.
func (l *layout) prepareForests(layers []*layer, threads int) {
	if !l.isLarge() || threads > 2 {
		return
	}
	most := 0
	for _, y := range layers {
		cells, _ := y.from(y.near).size()
		if y.reach == mostCells {
			most = max(most, cells+1)
		}
	}
	forests := make([]*forest, min(max(threads, 1), len(layers)))
	for i := range forests {
		f := l.takeForest()
		f.nodes, f.scanned, forests[i] = resized(l, f.nodes, most), resized(l, f.scanned, most), f
	}
	for _, f := range forests {
		f.release()
	}
}
