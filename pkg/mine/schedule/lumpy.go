package schedule

import (
	"context"
	"math"
	"slices"

	"pitcrew/pkg/mine/schedule/internal/model"
)

// isLumpy reports whether a model's blocks are so few that splitting some among destinations may decide
// which plans are good, or feasible at all. The annealer, which splits none, cannot see that.
func isLumpy(m *model.Model) bool {
	const fewBlocks = 150
	return m.Destinations > 1 && m.Blocks <= fewBlocks
}

// wander anneals from the best plan for some steps, valuing each with its best destinations, split or not.
func (r *searcher) wander(ctx context.Context, steps int64) error {
	// A block's excess costs the first of these in blocks' values, and by the end the second.
	firstCost, lastCost := r.between(0.3, 10), 100.0
	firstHeat, lastHeat := r.between(0.3, 3), 0.03
	current := r.best
	for step := int64(0); step < steps && !r.late(); step++ {
		plan := slices.Clone(current.plan)
		for range 1 + r.random.IntN(2) {
			shift(r.model, plan, r.random.IntN(len(plan)), uint16(r.random.IntN(r.model.Periods+1)))
		}
		if slices.Equal(plan, current.plan) {
			continue
		}
		next, err := r.dispatch(ctx, plan)
		if err != nil {
			return err
		}
		if next.betterThan(r.best) {
			r.best = next
		}
		progress := float64(step) / float64(steps)
		gain := (next.value-current.value)/r.units.Value - (next.excess-current.excess)*firstCost*math.Pow(lastCost/firstCost, progress)
		if gain > -r.random.ExpFloat64()*firstHeat*math.Pow(lastHeat/firstHeat, progress) {
			current = next
		}
	}
	return nil
}

// shift moves a block to a period, and with it whatever precedence drags along.
func shift(m *model.Model, plan model.Plan, block int, period uint16) {
	plan[block].Period = period
	for pulled := []int32{int32(block)}; len(pulled) > 0; pulled = pulled[1:] {
		for _, needed := range m.Needed(pulled[0]) {
			if plan[needed].Period > period {
				plan[needed].Period, pulled = period, append(pulled, needed)
			}
		}
	}
	delayForPrecedence(m, plan)
}
