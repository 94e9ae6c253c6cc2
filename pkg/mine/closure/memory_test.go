package closure_test

import (
	"errors"
	"math/rand/v2"
	"testing"

	"pitcrew/internal/sys/memory"
	"pitcrew/internal/testkit/minetest"
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/closure"
	"pitcrew/pkg/mine/slope"
)

// Every way through the solver must ask before it takes memory for its nodes, and stop if it is refused.
func TestEveryWayAsksForItsMemory(t *testing.T) {
	noise := func(grid blockmodel.Grid) minetest.Model {
		random, values := rand.New(rand.NewPCG(1, 0)), make([]int64, grid.Cells())
		for cell := range values {
			values[cell] = random.Int64N(19) - 9
		}
		return minetest.Model{Precedence: slope.Uniform(grid, slope.OneFive()), Values: values}
	}
	const blocks = 100_000
	for name, model := range map[string]minetest.Model{
		"an ore body":       largeOreBody(1),
		"noise":             noise(blockmodel.Grid{NX: 100, NY: 100, NZ: 10}),
		"too thin to guess": noise(blockmodel.Grid{NX: 250, NY: 200, NZ: 2}),
		"explicit arcs":     withArcs(make([]int64, blocks), make([][]int32, blocks)...),
	} {
		errRefused, most := errors.New("refused"), memory.Peak(0)+20*blocks
		ctx := memory.WithGrant(t.Context(), func(bytes int64) error {
			if bytes > most {
				return errRefused
			}
			return nil
		})
		if _, err := closure.Pseudoflow(ctx, posed(model)); !errors.Is(err, errRefused) {
			t.Errorf("%s: one pit ended with %v", name, err)
		}
		if err := closure.Nested(ctx, rising(model, 3, 4), func(int, blockmodel.Pit) {}); !errors.Is(err, errRefused) {
			t.Errorf("%s: nested pits ended with %v", name, err)
		}
	}
}
