package closure_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pitcrew/internal/testkit/minetest"
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/closure"
	"pitcrew/pkg/mine/slope"
)

// largeOreBody has a pit that is large enough for cuts, and small whole values, so that ties are everywhere.
func largeOreBody(seed uint64) minetest.Model {
	grid := blockmodel.Grid{NX: 170, NY: 160, NZ: 60}
	random, values := rand.New(rand.NewPCG(seed, 0)), make([]int64, grid.Cells())
	for cell := range values {
		x, y, z := grid.Locate(cell)
		richness := 30 * math.Exp(-(math.Pow(float64(x-82), 2)+math.Pow(float64(y-75), 2)+math.Pow(float64(z-20), 2))/1400)
		if z < grid.NZ-(x+y)/30%3 {
			values[cell] = max(int64(richness*random.Float64())-2, -1)
		}
	}
	return minetest.Model{Precedence: slope.Uniform(grid, slope.OneFive()), Values: values}
}

// Layers hand cells on to each other in an order that depends on the threads. No order may change a pit.
func TestLayersGiveTheSmallestBestPit(t *testing.T) {
	problem := posed(largeOreBody(1))
	// The textbook solvers are too slow for this size. With a guess that is given, there are no cuts and no layers.
	uncut := problem
	uncut.Guess = problem.Precedence.Grid.EmptyPit()
	want, err := closure.Pseudoflow(t.Context(), uncut)
	if err != nil {
		t.Fatal(err)
	}
	if want.Cells() < 64*6000 {
		t.Fatalf("a pit of %d cells is too small to be cut", want.Cells())
	}
	checkPseudoflow(t, problem, want)
}

func TestLayersGiveEveryNestedPit(t *testing.T) {
	series := rising(largeOreBody(2), 40, 20)
	want := map[int]blockmodel.Pit{}
	for _, step := range []int{0, 13, 26, 39} {
		pit, err := closure.Pseudoflow(t.Context(), problemAt(series, step))
		if err != nil {
			t.Fatal(err)
		}
		want[step] = pit
	}
	for _, series.Threads = range []int{1, 5} {
		pits := nestedPits(t, series)
		for step, pit := range pits {
			if want[step] != nil && !slices.Equal(pit, want[step]) || step > 0 && !pits[step-1].Within(pit) {
				t.Errorf("with %d threads, step %d has the wrong pit, of %d cells", series.Threads, step, pit.Cells())
			}
		}
	}
}

// Noise that gains a little is solved downward, and noise that loses a little upward.
func TestNoiseIsSolvedWithoutAGuess(t *testing.T) {
	grid := blockmodel.Grid{NX: 48, NY: 20, NZ: 8}
	for _, lean := range []int64{-1, 1} {
		random, values := rand.New(rand.NewPCG(1, 0)), make([]int64, grid.Cells())
		for cell := range values {
			values[cell] = random.Int64N(19) - 9 + lean*random.Int64N(2)
		}
		problem := posed(minetest.Model{Precedence: slope.Uniform(grid, slope.OneNine()), Values: values})
		checkPseudoflow(t, problem, oracle(t, problem))
	}
}
