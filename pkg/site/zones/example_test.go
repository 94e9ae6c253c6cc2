package zones_test

import (
	"context"
	"fmt"
	"log"

	"pitcrew/pkg/site/zones"
)

// Each plant stands at a consumer. The eastern one wants more than the cell beside it holds.
func ExampleSolve() {
	plan, err := zones.Solve(context.Background(), zones.Problem{
		Cells:          []zones.Lot{{X: 1, Amount: 10}, {X: 9, Amount: 10}},
		Plants:         []zones.Point{{X: 0}, {X: 10}},
		Consumers:      []zones.Lot{{X: 0, Amount: 6}, {X: 10, Amount: 14}},
		CollectionRate: 1,
		DeliveryRate:   1,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("cost %.0f, bound %.0f, shares %v\n", plan.Cost, plan.Bound, plan.Shares)
	// Output: cost 52, bound 52, shares [{0 0 6} {0 1 4} {1 1 10}]
}
