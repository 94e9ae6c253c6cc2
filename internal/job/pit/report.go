package pit

import (
	"context"
	"io"

	"pitcrew/internal/format/pitcode"
	"pitcrew/internal/job"
	"pitcrew/internal/job/deposit"
	"pitcrew/internal/report"
	pb "pitcrew/proto/pitcrew/v1"
)

const blocksFile = "blocks.csv"

type summary struct {
	Value    float64  `json:"value"`
	Blocks   int64    `json:"blocks"`
	Tonnes   float64  `json:"tonnes"`
	Warnings []string `json:"warnings"`
	methodSummary
}

// pitReport presents the pit of a finished job, whatever method found it.
func pitReport(env job.Env, spec *pb.PitJob, state *pb.PitState) *report.Report {
	totals, warnings := state.GetSurvey().GetPits()[0], append([]string{}, state.GetSurvey().GetWarnings()...)
	r := &report.Report{
		Title:    "Ultimate pit of " + spec.GetModel().GetFile(),
		Facts:    []report.Fact{{Name: "Value", Value: report.Number(totals.GetValue(), 2)}, {Name: "Blocks", Value: report.Count(totals.GetBlocks())}},
		Warnings: warnings,
		Summary:  report.JSON(summary{totals.GetValue(), totals.GetBlocks(), totals.GetTonnes(), warnings, summariseMethod(spec, state)}),
		Outputs: []report.Output{{Name: blocksFile, Write: func(ctx context.Context, w io.Writer) error {
			model, err := deposit.Cached(ctx, env, deposit.SpecOf(spec))
			if err != nil {
				return err
			}
			pit, err := pitcode.UnpackOn(model.Grid, state.GetPit())
			if err != nil {
				return err
			}
			return model.WriteBlocks(ctx, env.Files, w, env.Threads(), model.PitColumn(pit))
		}}},
	}
	if totals.GetTonnes() > 0 {
		r.Facts = append(r.Facts, report.Fact{Name: "Tonnes", Value: report.Number(totals.GetTonnes(), 0)})
	}
	return r
}
