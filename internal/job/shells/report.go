package shells

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"

	"pitcrew/internal/job"
	"pitcrew/internal/job/deposit"
	"pitcrew/internal/report"
	pb "pitcrew/proto/pitcrew/v1"
)

const (
	blocksFile = "blocks.csv"
	tableFile  = "pit-by-pit.csv"
)

type summary struct {
	Shells        []row    `json:"shells"`
	FactorMeaning string   `json:"factor_scales"`
	Warnings      []string `json:"warnings"`
}

type row struct {
	Shell         int     `json:"shell"`
	Factor        float64 `json:"factor"`
	Blocks        int64   `json:"blocks"`
	Tonnes        float64 `json:"tonnes"`
	Value         float64 `json:"value"`
	ValueAtFactor float64 `json:"value_at_factor"`
}

func (definition) Report(ctx context.Context, env job.Env, spec *pb.ShellsJob, state *pb.ShellsState) (*report.Report, error) {
	shells := slices.DeleteFunc(slices.Clone(state.GetShells()), func(s *pb.Shell) bool { return !isFound(s) })
	if len(shells) == 0 {
		return nil, job.ErrNothingYet
	}
	survey := state.GetSurvey()
	if survey == nil { // the job was cancelled before a worker could measure its shells
		model, err := load(ctx, env, spec)
		if err == nil {
			survey, err = measure(ctx, model, shells, env.Threads())
		}
		if err != nil {
			return nil, err
		}
	}
	rows := make([]row, len(shells))
	for i, pit := range survey.GetPits() {
		rows[i] = row{i + 1, shells[i].GetFactor(), pit.GetBlocks(), pit.GetTonnes(), pit.GetValue(), pit.GetValueAtFactor()}
	}
	warnings := append([]string{}, survey.GetWarnings()...)
	return &report.Report{
		Title:    fmt.Sprintf("%s of %s", report.Plural(len(rows), "nested shell"), spec.GetModel().GetFile()),
		Tables:   []report.Table{pitByPit(rows)},
		Notes:    []string{"The factor scales " + survey.GetFactorMeaning() + ". Value is at the base price."},
		Warnings: warnings,
		Summary:  report.JSON(summary{rows, survey.GetFactorMeaning(), warnings}),
		Outputs: []report.Output{
			{Name: tableFile, Write: func(_ context.Context, w io.Writer) error { return writeTable(w, rows) }},
			{Name: blocksFile, Write: func(ctx context.Context, w io.Writer) error { return writeBlocks(ctx, env, spec, shells, w) }},
		},
	}, nil
}

func pitByPit(rows []row) report.Table {
	table := report.Table{Columns: []report.Column{
		{Heading: "Shell"}, {Heading: "Factor"}, {Heading: "Blocks"}, {Heading: "Tonnes"}, {Heading: "Value"}, {Heading: "Value at factor"},
	}}
	for _, r := range rows {
		table.Rows = append(table.Rows, []string{
			strconv.Itoa(r.Shell), report.Number(r.Factor, 3), report.Count(r.Blocks),
			report.Number(r.Tonnes, 0), report.Number(r.Value, 0), report.Number(r.ValueAtFactor, 0),
		})
	}
	return table
}

func writeTable(w io.Writer, rows []row) error {
	plain := func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	records := [][]string{{"shell", "factor", "blocks", "tonnes", "value", "value_at_factor"}}
	for _, r := range rows {
		records = append(records, []string{strconv.Itoa(r.Shell), plain(r.Factor), fmt.Sprint(r.Blocks), plain(r.Tonnes), plain(r.Value), plain(r.ValueAtFactor)})
	}
	return csv.NewWriter(w).WriteAll(records)
}

func writeBlocks(ctx context.Context, env job.Env, spec *pb.ShellsJob, shells []*pb.Shell, w io.Writer) error {
	model, err := deposit.Cached(ctx, env, deposit.SpecOf(spec))
	if err != nil {
		return err
	}
	pits, err := unpackAll(model.Grid, shells)
	if err != nil {
		return err
	}
	return model.WriteBlocks(ctx, env.Files, w, env.Threads(), model.ShellColumn("shell", pits))
}
