package shells

import (
	"cmp"
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	"pitcrew/internal/deposit"
	"pitcrew/internal/deposit/study"
	"pitcrew/internal/format/pitcode"
	"pitcrew/internal/job"
	"pitcrew/pkg/mine/blockmodel"
	"pitcrew/pkg/mine/closure"
	pb "pitcrew/proto/pitcrew/v1"
)

// load values the deposit up to the job's highest factor, so that all its tasks work at one scale.
func load(ctx context.Context, env job.Env, spec *pb.ShellsJob) (*deposit.Deposit, error) {
	factors, err := parseFactors(spec.GetFactors())
	if err != nil {
		return nil, err
	}
	return deposit.Cached(ctx, env, deposit.SpecOf(spec), slices.Max(factors))
}

func (definition) Run(ctx context.Context, work job.Work, spec *pb.ShellsJob, input *pb.ShellsTask) (*pb.ShellsResult, error) {
	model, err := load(ctx, work.Env, spec)
	if err != nil {
		return nil, err
	}
	if input.GetSurvey() {
		return finish(ctx, model, spec, input.GetShells(), work.Threads())
	}

	s := &solving{work: work, model: model, shells: slices.Clone(input.GetShells())}
	if resumed, ok := work.Resumed.(*pb.ShellsResult); ok {
		s.shells = resumed.GetShells()
	}
	// The shells that an earlier attempt found cut the run into shorter ones, and narrow them.
	inner := input.GetInner()
	for from := 0; from < len(s.shells); {
		to, outer := len(s.shells), input.GetOuter()
		if i := slices.IndexFunc(s.shells[from:], isFound); i >= 0 {
			to, outer = from+i, s.shells[from+i].GetPit()
		}
		if err := s.find(ctx, run{from, to}, inner, outer); err != nil {
			return nil, err
		}
		from, inner = to+1, outer
	}
	return &pb.ShellsResult{Shells: s.shells}, nil
}

// finish is a job's last task. It verifies the shells if the job asks for that, and measures them.
func finish(ctx context.Context, model *deposit.Deposit, spec *pb.ShellsJob, shells []*pb.Shell, threads int) (*pb.ShellsResult, error) {
	if spec.GetVerify() {
		pits, err := unpackAll(model.Grid, shells)
		if err != nil {
			return nil, err
		}
		if err := model.Verify(ctx, pits, factorsOf(shells), threads); err != nil {
			return nil, err
		}
	}
	measured, err := measure(ctx, model, spec.GetStudy(), shells, threads)
	if err != nil {
		return nil, err
	}
	measured.Verified = spec.GetVerify()
	return &pb.ShellsResult{Survey: measured}, nil
}

// solving is a task under way. Its shells are replaced as they are found, never changed.
type solving struct {
	work   job.Work
	model  *deposit.Deposit
	shells []*pb.Shell
}

func (s *solving) find(ctx context.Context, r run, packedInner, packedOuter []byte) error {
	if r.from == r.to {
		return nil
	}
	inner, innerErr := pitcode.Unpack(packedInner)
	outer, outerErr := pitcode.Unpack(packedOuter)
	if err := cmp.Or(innerErr, outerErr); err != nil {
		return err
	}
	factors := factorsOf(s.shells[r.from:r.to])
	return closure.Nested(ctx, closure.Series{
		Precedence: s.model.Precedence, Steps: len(factors), Inner: inner, Outer: outer, Threads: s.work.Threads(),
		Values: func(dst []int64, first, step int) { s.model.Values(dst, first, factors[step]) },
	}, func(step int, pit blockmodel.Pit) { s.record(r.from+step, pit) })
}

func (s *solving) record(i int, pit blockmodel.Pit) {
	s.shells[i] = &pb.Shell{Index: s.shells[i].GetIndex(), Factor: s.shells[i].GetFactor(), Pit: pitcode.Pack(pit), Cells: int64(pit.Cells())}
	checkpoint := &pb.ShellsResult{Shells: slices.Clone(s.shells)}
	s.work.Checkpoint(func() proto.Message { return checkpoint })
	s.work.Advance(countFound(s.shells))
}

func factorsOf(shells []*pb.Shell) []float64 {
	factors := make([]float64, len(shells))
	for i, shell := range shells {
		factors[i] = shell.GetFactor()
	}
	return factors
}

func unpackAll(grid blockmodel.Grid, shells []*pb.Shell) (pits blockmodel.Shells, err error) {
	pits = make(blockmodel.Shells, len(shells))
	for i := 0; i < len(pits) && err == nil; i++ {
		pits[i], err = pitcode.UnpackOn(grid, shells[i].GetPit())
	}
	return pits, err
}

func measure(ctx context.Context, model *deposit.Deposit, settings *pb.Study, shells []*pb.Shell, threads int) (*pb.PitSurvey, error) {
	pits, err := unpackAll(model.Grid, shells)
	if err != nil {
		return nil, err
	}
	measured, err := study.MeasureShells(ctx, model, pits, factorsOf(shells), settings, threads)
	if err != nil {
		return nil, err
	}
	var final blockmodel.Pit
	if measured.GetFinalPit() > 0 {
		final = pits[measured.GetFinalPit()-1]
	}
	return measured, study.DescribeFinalPit(ctx, measured, model, final, threads)
}
