package main

import (
	"github.com/spf13/pflag"
	"google.golang.org/protobuf/proto"

	pb "pitcrew/proto/pitcrew/v1"
)

// methodFlags declares the flags that choose and tune the method of a pit job. The function it returns
// completes the spec once they are parsed.
func methodFlags(flags *pflag.FlagSet, spec *pb.PitJob) func() {
	flags.StringVar(&spec.Method, "method", "",
		"exact: pseudoflow (the default), pseudoflow-lowest, push-relabel, lerchs-grossmann\nnot proven: genetic, ants, swarm, cone, dp")
	flags.StringVar(&spec.Presolve, "presolve", "", "genetic, to seed an exact method with a search")
	limits, islands := searchFlags(flags), islandFlags(flags)
	floorWidthFlag(flags, &spec.FloorWidth)
	return func() { spec.Search, spec.Islands = limits(nil), islands() }
}

func floorWidthFlag(flags *pflag.FlagSet, width **float64) {
	optionalFlag(flags, width, "floor-width", "cone: the least width of any floor, in the model's units")
}

// islandFlags declares the settings of genetic, ants and swarm. The function it returns gives nil if
// none was set.
func islandFlags(flags *pflag.FlagSet) func() *pb.Islands {
	s := &pb.Islands{}
	optionalFlag(flags, &s.Count, "islands", "genetic, ants, swarm: islands, each a task in every round (default 4)")
	optionalFlag(flags, &s.Population, "population", "pits, ants or particles on each island (default 4)")
	optionalFlag(flags, &s.MigrateEvery, "migrate-every", "generations in a round, between migrations (default 2)")
	optionalFlag(flags, &s.Migrants, "migrants", "neighbours that send an island their best pit (default 1)")
	optionalFlag(flags, &s.Patience, "patience", "without --iterations or --time, stop after this many rounds with no progress (default 3)")
	optionalFlag(flags, &s.Tolerance, "tolerance", "progress is a gain of more than this fraction (default 0.0001)")
	return func() *pb.Islands {
		if proto.Size(s) == 0 {
			return nil
		}
		return s
	}
}
