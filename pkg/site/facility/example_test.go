package facility_test

import (
	"context"
	"fmt"
	"log"

	"pitcrew/pkg/site/facility"
)

// The third site ships cheapest, but two small ones cost less to open.
func ExampleSolve() {
	plan, err := facility.Solve(context.Background(), facility.Problem{
		Capacity:  []float64{10, 10, 20},
		FixedCost: []float64{30, 30, 100},
		Demand:    []float64{12, 6},
		UnitCost: []float64{
			2, 4, 1,
			5, 2, 1,
		},
	}, 1, 400)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("cost %v, bound %v, shipments %v\n", plan.Cost, plan.Bound, plan.Shipments)
	// Output: cost 100, bound 100, shipments [{0 0 10} {1 0 2} {1 1 6}]
}
