package hubs_test

import (
	"context"
	"fmt"
	"log"

	"pitcrew/pkg/site/hubs"
)

// Two deposits prefer the first site, which has room for one. The third pays nowhere.
func ExampleSolve() {
	plan, err := hubs.Solve(context.Background(), hubs.Problem{
		Tonnes:   []float64{10, 10, 10},
		Existing: []float64{10, 10},
		Capital:  []float64{9, 9},
		Margin: []float64{
			100, 90,
			100, 50,
			20, 20,
		},
	}, 1, 200)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", plan)
	// Output: {Value:190 Bound:190 Sites:[1 0 -1]}
}
