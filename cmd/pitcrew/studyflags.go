package main

import (
	"github.com/spf13/pflag"

	pb "pitcrew/proto/pitcrew/v1"
)

// studyFlags declares the flags that lead from shells to a final pit and pushbacks.
func studyFlags(flags *pflag.FlagSet) *pb.Study {
	study := &pb.Study{}
	paceFlags(flags, study, "NPVs and pushbacks")
	flags.Int32Var(&study.FinalPit, "final-pit", 0, "the `shell` that is the final pit (default: suggested)")
	flags.Int32SliceVar(&study.Pushbacks, "pushbacks", nil, "the `shells` that are pushbacks (default: chosen)")
	flags.Int32Var(&study.MaxPushbacks, "max-pushbacks", 0, "the greatest `number` of pushbacks to choose (default 4)")
	flags.Float64Var(&study.MinTonnes, "min-tonnes", 0, "the least `tonnes` in a pushback")
	flags.Float64Var(&study.MinWidth, "min-width", 0, "the least mining `width` of a pushback")
	flags.Int32SliceVar(&study.Surfaces, "surfaces", nil, "the `shells` to draw (default: all, or a selection if they are large)")
	flags.Lookup("pushbacks").DefValue, flags.Lookup("surfaces").DefValue = "", "" // or help would add "(default [])"
	return study
}

// paceFlags declares a study's capacities and discounting.
func paceFlags(flags *pflag.FlagSet, study *pb.Study, brings string) {
	flags.Float64Var(&study.MiningCapacity, "mining-capacity", 0, "`tonnes` of rock a year; either capacity brings "+brings)
	flags.Float64Var(&study.ProcessingCapacity, "processing-capacity", 0, "`tonnes` of feed a year")
	shareFlag(flags, "discount-rate", "a `fraction` a year (default 0.1)", func(rate float64) { study.DiscountRate = &rate })
	choiceFlag(flags, &study.Discounting, "discounting", "when in a year its cash is counted", "end", "middle", "start")
}
