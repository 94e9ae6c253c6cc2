package search

import (
	"cmp"

	"pitcrew/internal/fault"
	pb "pitcrew/proto/pitcrew/v1"
)

// Lanes checks a number of lanes, and defaults it.
func Lanes(lanes *int32, usual int32) error {
	const most = 1024
	if *lanes = cmp.Or(*lanes, usual); *lanes < 1 || *lanes > most {
		return fault.Inputf("lanes is %d; use 1 to %d", *lanes, most)
	}
	return nil
}

// Budget gives a search that has no limit a number of iterations.
func Budget(limits *pb.Search, iterations int64) *pb.Search {
	if limits.GetIterations() > 0 || limits.GetTime() != nil {
		return limits
	}
	return &pb.Search{Seed: limits.GetSeed(), Iterations: iterations}
}
