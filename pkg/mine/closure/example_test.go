package closure_test

import (
	"context"
	"fmt"
	"log"

	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/closure"
	"pitcrew/pkg/mine/slope"
)

// The ultimate pit of a section five blocks wide and three benches deep.
func ExamplePseudoflow() {
	grid := blockmodel.Grid{NX: 5, NY: 1, NZ: 3}
	values := []int64{ // lowest bench first
		-2, -2, 9, -2, -2,
		-2, 3, -2, 1, -2,
		-2, -2, -2, -2, -2,
	}
	cone, err := slope.Cone(slope.Constant(45), blockmodel.Size{X: 10, Y: 10, Z: 10}, 8)
	if err != nil {
		log.Fatal(err)
	}

	pit, err := closure.Pseudoflow(context.Background(), closure.Problem{
		Precedence: slope.Uniform(grid, cone),
		Values:     closure.Listed(values),
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("benches mined in each column:", pit)
	fmt.Println("value:", grid.Value(pit, values))
	// Output:
	// benches mined in each column: [1 2 3 2 1]
	// value: 1
}
