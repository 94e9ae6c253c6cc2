package deposit

import (
	"context"
	"fmt"
	"slices"

	"pitcrew/internal/report"
	"pitcrew/internal/study"
	"pitcrew/pkg/mine/blockmodel"
	pb "pitcrew/proto/pitcrew/v1"
)

// SurveyVariants measures nested pits at the base price. If the settings give a capacity, each pit's
// worst case is its outcome when mined alone, bench by bench.
func (v Valued) SurveyVariants(ctx context.Context, pits blockmodel.Shells, settings *pb.Study, threads int) (*pb.PitSurvey, error) {
	tally, err := v.Tally(ctx, pits, slices.Repeat([]float64{1}, len(pits)), threads)
	if err != nil {
		return nil, err
	}
	survey, operation := v.survey(tally), operationOf(settings)
	// The survey of the chosen pit carries the model's own warnings.
	survey.Warnings = nil
	switch mining := study.New(tally, operation); {
	case v.tonnes == nil:
		survey.Warnings = []string{v.Name + " has no tonnes, so variants have no ore, waste or discounting; give --tonnes or --density"}
	case mining.LongestLife() > study.MaxLife:
		survey.Warnings = []string{fmt.Sprintf("at these capacities the widest variant would take %s years, so they are ignored; "+
			"give tonnes a year, such as 20e6", report.Number(mining.LongestLife(), 0))}
	case operation.IsLimited():
		for i, outcome := range mining.Worst() {
			survey.Pits[i].Worst = &pb.Outcome{Npv: outcome.NPV, Life: outcome.Life}
		}
	}
	return survey, nil
}
