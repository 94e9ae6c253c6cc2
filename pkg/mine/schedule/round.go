package schedule

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"pitcrew/pkg/mine/schedule/internal/model"
)

// round makes a plan of a relaxation by TopoSort (Chicoisne, Espinoza, Goycoolea, Moreno and Rubio,
// 2012): blocks go in order of expected period, each to the first period that has room. Only resources
// that no block gives back count as room, so under other limits the plan may be infeasible.
func round(m *model.Model, relaxation *Relaxation, random *rand.Rand) model.Plan {
	plan, room := m.EmptyPlan(), slices.Clone(m.Limits)
	consumed := slices.Repeat([]bool{true}, m.Resources)
	for i, use := range m.Uses {
		if use < 0 {
			consumed[i%m.Resources] = false
		}
	}
	fits := func(block int32, slot model.Slot) bool {
		for r, use := range m.Use(block, slot.Destination) {
			if consumed[r] && use > 0 && use > room[int(slot.Period)*m.Resources+r] {
				return false
			}
		}
		return true
	}

	placed := make([]bool, m.Blocks)
	for _, block := range miningOrder(m, relaxation.Expected, random) {
		period := relaxation.Earliest[block]
		for _, needed := range m.Needed(block) {
			if placed[needed] {
				period = max(period, plan[needed].Period)
			}
		}
		for placed[block] = true; int(period) < m.Periods; period++ {
			if slot, _ := m.BestSlot(block, period, relaxation.Prices); fits(block, slot) {
				plan[block] = slot
				for row, amount := range m.Rows(block, slot) {
					room[row] -= amount
				}
				break
			}
		}
	}
	delayForPrecedence(m, plan) // blocks that need one another may have been parted
	return plan
}

// miningOrder sorts blocks by expected period. A relaxation leaves large groups tied, and within one
// the richest blocks go first, give or take some noise, each after the cone that it needs.
func miningOrder(m *model.Model, expected []float32, random *rand.Rand) []int32 {
	tips, richness := make([]int32, m.Blocks), make([]float64, m.Blocks)
	for b := range tips {
		tips[b], richness[b] = int32(b), slices.Max(m.Values[b*m.Destinations:][:m.Destinations])*(1+random.Float64())
	}
	slices.SortFunc(tips, func(a, b int32) int {
		return cmp.Or(cmp.Compare(expected[a], expected[b]), cmp.Compare(richness[b], richness[a]), cmp.Compare(a, b))
	})

	type visit struct {
		block int32
		needs []int32
	}
	var path []visit
	order, seen := make([]int32, 0, m.Blocks), make([]bool, m.Blocks)
	enter := func(block int32) {
		if !seen[block] {
			seen[block], path = true, append(path, visit{block, m.Needed(block)})
		}
	}
	for _, tip := range tips {
		for enter(tip); len(path) > 0; {
			if last := &path[len(path)-1]; len(last.needs) > 0 {
				next := last.needs[0]
				last.needs = last.needs[1:]
				enter(next)
			} else {
				order, path = append(order, last.block), path[:len(path)-1]
			}
		}
	}
	return order
}

// delayForPrecedence delays blocks until none comes before one that it needs.
func delayForPrecedence(m *model.Model, plan model.Plan) {
	for changed := true; changed; {
		changed = false
		for b := range slices.Backward(plan) { // on a grid, one pass then does it
			for _, needed := range m.Needed(int32(b)) {
				if plan[needed].Period > plan[b].Period {
					plan[b], changed = model.Slot{Period: plan[needed].Period, Destination: plan[b].Destination}, true
				}
			}
		}
	}
}
