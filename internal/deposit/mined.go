package deposit

import (
	"context"
	"iter"
	"slices"

	"pitcrew/internal/sys/parallel"
	"pitcrew/pkg/mine/blockmodel"
)

// TotalMined divides the parcels that a pit mines into parts, and totals each on one of some threads. The parts depend
// only on the pit, so totals that are added in their order round the same on any number of threads. There is at least one.
func TotalMined[T any](ctx context.Context, r *Model, pit blockmodel.Pit, threads int, total func(parcels iter.Seq[int]) T) ([]T, error) {
	const leastCells, mostParts = 1 << 18, 8
	totals, floor := make([]T, min(pit.Cells()/leastCells+1, mostParts)), int(slices.Max(pit))
	return totals, parallel.Each(ctx, threads, len(totals), func(part int) error {
		totals[part] = total(func(yield func(int) bool) {
			for above := part; above < floor; above += len(totals) {
				first := (r.Grid.NZ - 1 - above) * len(pit)
				for column, depth := range pit {
					if int(depth) <= above {
						continue
					}
					for parcel, end := r.Blocks.FirstParcel(first+column), r.Blocks.FirstParcel(first+column+1); parcel < end; parcel++ {
						if !yield(parcel) {
							return
						}
					}
				}
			}
		})
		return nil
	})
}
