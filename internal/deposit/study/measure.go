package study

import (
	"context"
	"slices"

	"pitcrew/internal/deposit"
	"pitcrew/internal/format/blocks"
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/economics"
	pb "pitcrew/proto/pitcrew/v1"
)

// datamineAbsent, negated, is what Datamine writes for a missing number.
const datamineAbsent = 1e30

// Measure measures nested pits, found at the given factors.
func Measure(ctx context.Context, d *deposit.Deposit, pits blockmodel.Shells, factors []float64, threads int) (*pb.PitSurvey, error) {
	tally, err := d.Tally(ctx, pits, factors, threads)
	if err != nil {
		return nil, err
	}
	return totalsWithEdges(d, tally, pits[len(pits)-1]), nil
}

// MeasurePit measures one pit at the base price, with its benches, its reserves and all that its pictures need.
func MeasurePit(ctx context.Context, d *deposit.Deposit, pit blockmodel.Pit, threads int) (*pb.PitSurvey, error) {
	tally, err := d.Tally(ctx, blockmodel.Shells{pit}, []float64{1}, threads)
	if err != nil {
		return nil, err
	}
	measured := totalsWithEdges(d, tally, pit)
	measured.Benches = benchesOf(d, tally, []int{0})
	return measured, DescribeFinalPit(ctx, measured, d, pit, threads)
}

func totalsWithEdges(d *deposit.Deposit, tally *economics.Tally, largest blockmodel.Pit) *pb.PitSurvey {
	measured := totalsOf(d, tally)
	if edges := d.EdgesTouched(largest); edges != "" {
		measured.Warnings = append(measured.Warnings, "the pit "+edges)
	}
	return measured
}

func totalsOf(d *deposit.Deposit, tally *economics.Tally) *pb.PitSurvey {
	measured := &pb.PitSurvey{
		FactorMeaning: d.FactorMeaning(), Warnings: slices.Clone(d.Warnings), TonnesFrom: d.TonnesFrom,
		Products: d.Products, Processes: d.Processes, Cutoffs: d.Cutoffs, Slopes: d.Slopes, Conventions: d.Conventions,
	}
	if d.HasGeometry() {
		measured.Grid = d.Grid.String()
		if d.Blocks.Sized {
			measured.BlockSize = blocks.FormatSize(d.Blocks.Frame.Size)
		}
	}
	for i, pit := range tally.Pits {
		totals := &pb.PitTotals{ValueAtFactor: tally.ValueAtFactor[i]}
		addAmounts(totals, pit, d.Products)
		measured.Pits = append(measured.Pits, totals)
	}
	if d.WorstLoss() == datamineAbsent {
		measured.Warnings = append(measured.Warnings,
			"blocks worth -1e30 are taken as never to be mined; if that marks a missing value, give --missing=-1e30 and --fill-value")
	}
	if !d.HasOre() {
		advice := "no value is above zero"
		if d.Terms.Value == nil {
			advice = "check the grade's unit, and that the price is for a tonne of metal unless it gives a unit, as in 3.80/lb"
		}
		measured.Warnings = append(measured.Warnings, "no block is ore, so there is no pit: "+advice)
	}
	return measured
}
