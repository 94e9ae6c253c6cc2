// Package scenarios is the job that finds the ultimate pit of one model under many assumptions, a task
// for each, and merges them into a sensitivity table and each block's probability of being mined.
package scenarios

import (
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	"pitcrew/internal/deposit"
	"pitcrew/internal/deposit/study"
	"pitcrew/internal/format/pitcode"
	"pitcrew/internal/format/table"
	"pitcrew/internal/job"
	"pitcrew/internal/sys/fileset"
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/closure"
	pb "pitcrew/proto/pitcrew/v1"
)

const baseName = "base"

// Kind returns the kind of job.
func Kind() job.Kind {
	return job.Kind{Name: "scenarios", Outputs: outputs, Check: check, Load: runLoad, Solver: job.Define(definition{})}
}

type definition struct{}

type step = job.Step[*pb.ScenariosTask]

func (definition) Prepare(spec *pb.ScenariosJob, files fileset.Files) error {
	all, err := expand(spec, nil)
	if err != nil {
		return err
	}
	if hasBase(spec) {
		if err := deposit.SpecOf(spec).Prepare(files); err != nil {
			return err
		}
	}
	for _, changes := range all {
		if _, err := apply(spec, changes, files); err != nil {
			return err
		}
	}
	return nil
}

// hasBase is false for a job that leaves its grade or value column to its scenarios.
func hasBase(spec *pb.ScenariosJob) bool {
	for _, changes := range append([]*pb.Changes{spec.GetVary()}, spec.GetCases()...) {
		if changes.GetValue() != "" && spec.GetModel().GetValue() == "" {
			return false
		}
	}
	return !slices.ContainsFunc(spec.GetEconomics().GetElements(), func(e *pb.Element) bool { return e.GetGrade() == "" })
}

// list spells out the scenarios, adding the base case unless one of them is it.
func list(spec *pb.ScenariosJob, columns []string) ([]*pb.Scenario, error) {
	base := deposit.SpecOf(spec)
	all, err := expand(spec, &table.Header{Name: spec.GetModel().GetFile(), Columns: columns})
	if err != nil {
		return nil, err
	}
	var scenarios []*pb.Scenario
	wanting := hasBase(spec)
	for _, changes := range all {
		d, err := apply(spec, changes, fileset.None{})
		if err != nil {
			return nil, err
		}
		isBase := wanting && proto.Equal(d.Model, base.Model) && proto.Equal(d.Economics, base.Economics) && proto.Equal(d.Slopes, base.Slopes)
		scenarios, wanting = append(scenarios, &pb.Scenario{Changes: changes, Base: isBase}), wanting && !isBase
	}
	if wanting {
		scenarios = slices.Insert(scenarios, 0, &pb.Scenario{Changes: &pb.Changes{Name: baseName}, Base: true, Added: true})
	}
	for i, scenario := range scenarios {
		scenario.Index = int32(i)
	}
	return scenarios, nil
}

// columnsOf lists the columns that scenarios take grades or values from, in their order.
func columnsOf(scenarios []*pb.Scenario) []string {
	var columns []string
	for _, s := range scenarios {
		for _, name := range []string{s.GetChanges().GetGrade(), s.GetChanges().GetValue()} {
			if name != "" && !slices.Contains(columns, name) {
				columns = append(columns, name)
			}
		}
	}
	return columns
}

func (definition) Plan(planning job.Planning, spec *pb.ScenariosJob) (*pb.ScenariosState, step, error) {
	scenarios, err := list(spec, planning.Loaded.GetColumns())
	columns, memory := columnsOf(scenarios), deposit.TaskMemory(planning.Loaded)
	var first step
	for _, scenario := range scenarios {
		input := &pb.ScenariosTask{Scenario: proto.CloneOf(scenario), Columns: columns}
		first.Tasks = append(first.Tasks, job.Task[*pb.ScenariosTask]{Input: input, Label: scenario.GetChanges().GetName(), Memory: memory})
	}
	return &pb.ScenariosState{Scenarios: scenarios}, first, err
}

// shared is the spec of the one model that all scenarios are valued on: the base case, and the columns
// that they take grades or values from. Without a base case, the first scenario names its column.
func shared(spec *pb.ScenariosJob, columns []string) (deposit.Spec, error) {
	base := deposit.SpecOf(spec)
	if !hasBase(spec) {
		all, err := expand(spec, &table.Header{Name: spec.GetModel().GetFile(), Columns: columns})
		if err != nil {
			return base, err
		}
		// Any other change may drop a column that the next scenario needs.
		naming := &pb.Changes{Element: all[0].GetElement(), Grade: all[0].GetGrade(), Value: all[0].GetValue()}
		if base, err = apply(spec, naming, fileset.None{}); err != nil {
			return base, err
		}
	}
	base.MoreNumbers = columns
	return base, nil
}

// listFromFile is list, for the columns that the model's file has.
func listFromFile(ctx context.Context, env job.Env, spec *pb.ScenariosJob) ([]*pb.Scenario, error) {
	columns, err := deposit.SpecOf(spec).Columns(ctx, env)
	if err != nil {
		return nil, err
	}
	return list(spec, columns)
}

func runLoad(ctx context.Context, env job.Env, message proto.Message, task *pb.LoadTask) (*pb.LoadResult, error) {
	spec := message.(*pb.ScenariosJob)
	scenarios, err := listFromFile(ctx, env, spec)
	if err != nil {
		return nil, err
	}
	base, err := shared(spec, columnsOf(scenarios))
	if err != nil {
		return nil, err
	}
	return base.RunLoad(ctx, env, task)
}

// load makes one scenario's deposit.
func load(ctx context.Context, env job.Env, spec *pb.ScenariosJob, changes *pb.Changes, columns []string) (*deposit.Deposit, error) {
	changed, err := apply(spec, changes, env.Files)
	if err != nil {
		return nil, err
	}
	base, err := shared(spec, columns)
	if err != nil {
		return nil, err
	}
	model, err := deposit.CachedModel(ctx, env, base)
	if err != nil {
		return nil, err
	}
	model.CarryGradeUnits(deposit.SpecOf(spec), changed)
	return model.Value(ctx, env.Files, changed, 1, env.Threads())
}

func check(ctx context.Context, env job.Env, message proto.Message) error {
	spec := message.(*pb.ScenariosJob)
	scenarios, err := listFromFile(ctx, env, spec)
	if err == nil {
		_, err = load(ctx, env, spec, scenarios[0].GetChanges(), columnsOf(scenarios))
	}
	return err
}

func (definition) Run(ctx context.Context, work job.Work, spec *pb.ScenariosJob, task *pb.ScenariosTask) (*pb.Scenario, error) {
	d, err := load(ctx, work.Env, spec, task.GetScenario().GetChanges(), task.GetColumns())
	if err != nil {
		return nil, err
	}
	pit, err := closure.Pseudoflow(ctx, closure.Problem{Precedence: d.Precedence, Values: d.At(1), Threads: work.Threads()})
	if err != nil {
		return nil, err
	}
	solved := proto.CloneOf(task.GetScenario())
	solved.Pit = pitcode.Pack(pit)
	solved.Survey, err = study.Measure(ctx, d, blockmodel.Shells{pit}, []float64{1}, work.Threads())
	if err == nil && solved.GetIndex() == 0 {
		solved.Survey.Scenery = study.Scenery(d)
	}
	return solved, err
}

func (definition) Merge(_ job.Planning, _ *pb.ScenariosJob, state *pb.ScenariosState, solved *pb.Scenario) (step, error) {
	state.Scenarios[solved.GetIndex()] = solved
	return step{}, nil
}

func solvedOf(state *pb.ScenariosState) []*pb.Scenario {
	return slices.DeleteFunc(slices.Clone(state.GetScenarios()), func(s *pb.Scenario) bool { return s.GetSurvey() == nil })
}

func (definition) Progress(_ *pb.ScenariosJob, state *pb.ScenariosState) *pb.Progress {
	return &pb.Progress{Done: int64(len(solvedOf(state))), Total: int64(len(state.GetScenarios())), Unit: "scenarios"}
}
