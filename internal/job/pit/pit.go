// Package pit is the job that finds one ultimate pit.
package pit

import (
	"context"

	"google.golang.org/protobuf/proto"

	"pitcrew/internal/format/pitcode"
	"pitcrew/internal/job"
	"pitcrew/internal/job/deposit"
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/closure"
	pb "pitcrew/proto/pitcrew/v1"
)

// Kind returns the kind of job.
func Kind() job.Kind {
	return job.Kind{Name: "pit", Outputs: []string{blocksFile}, Check: deposit.Check, Solver: job.Define(exact{})}
}

// exact finds the pit in a single task.
type exact struct{}

type step = job.Step[*pb.PitTask]

func (exact) Prepare(spec *pb.PitJob, files job.Files) error {
	return deposit.SpecOf(spec).Prepare(files)
}

func (exact) Plan(_ context.Context, env job.Env, spec *pb.PitJob) (*pb.PitState, step, error) {
	task := job.Task[*pb.PitTask]{Input: &pb.PitTask{}, Label: "the pit", Memory: deposit.SpecOf(spec).Memory(env.Files)}
	return &pb.PitState{}, step{Tasks: []job.Task[*pb.PitTask]{task}}, nil
}

func (exact) Run(ctx context.Context, work job.Work, spec *pb.PitJob, _ *pb.PitTask) (*pb.PitState, error) {
	model, err := deposit.CachedValued(ctx, work.Env, deposit.SpecOf(spec), 1)
	if err != nil {
		return nil, err
	}
	pit, err := closure.Pseudoflow(ctx, closure.Problem{Precedence: model.Precedence, Values: model.At(1), Threads: work.Threads()})
	if err != nil {
		return nil, err
	}
	survey, err := model.Survey(ctx, blockmodel.Shells{pit}, []float64{1}, work.Threads())
	return &pb.PitState{Pit: pitcode.Pack(pit), Survey: survey}, err
}

func (exact) Merge(_ context.Context, _ job.Env, _ *pb.PitJob, state, found *pb.PitState) (step, error) {
	proto.Merge(state, found)
	return step{}, nil
}

func (exact) Progress(_ *pb.PitJob, state *pb.PitState) *pb.Progress {
	if state.GetSurvey() == nil {
		return nil
	}
	return &pb.Progress{Best: new(state.GetSurvey().GetPits()[0].GetValue())}
}
