package deposit

import (
	"context"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"pitcrew/internal/format/blocks"
	"pitcrew/internal/job"
	"pitcrew/internal/sys/memory"
	pb "pitcrew/proto/pitcrew/v1"
)

// solverBytes is what pseudoflow takes for each cell of a model whose pit is a third of it. For a larger pit
// the solver reserves more itself.
const solverBytes = 8

// TaskMemory estimates the bytes that a task needs to hold a deposit and find its pit.
func TaskMemory(loaded *pb.Loaded) int64 { return loaded.GetMemory() + loaded.GetCells()*solverBytes }

// ReserveRoutes asks for the memory of a task that lists what every block yields at every destination, and
// makes a problem of that.
func (d *Deposit) ReserveRoutes(ctx context.Context) error {
	const copies, numberBytes = 2, 8
	numbers := 2 + len(d.Terms.Processes)*(2+len(d.Terms.Elements))
	return memory.Reserve(ctx, memory.Peak(d.Bytes()+int64(copies*numberBytes*numbers)*int64(d.Blocks.Parcels())))
}

// Check is the [job.Kind.Check] of any job whose spec is a [SpecParts].
func Check(ctx context.Context, env job.Env, spec proto.Message) error {
	_, err := Cached(ctx, env, SpecOf(spec.(SpecParts)), 1)
	return err
}

// RunLoad is the [job.Load] of any job whose spec is a [SpecParts].
func RunLoad(ctx context.Context, env job.Env, spec proto.Message, task *pb.LoadTask) (*pb.LoadResult, error) {
	return SpecOf(spec.(SpecParts)).RunLoad(ctx, env, task)
}

// settings is all that the spec's model depends on, as a cache takes it.
func (s Spec) settings() []proto.Message {
	return []proto.Message{
		s.Model, s.Economics, s.Slopes, &pb.Loaded{Columns: s.MoreNumbers}, &pb.Loaded{Columns: s.MoreLabels}, &pb.Loaded{Columns: s.Simulated},
	}
}

// cachedFile reads the header of the spec's file once for all the tasks that parse its ranges.
func (s Spec) cachedFile(ctx context.Context, env job.Env) (*blocks.File, error) {
	const headerBytes = 64 << 10
	return job.Cached(ctx, env, func() (*blocks.File, int64, error) {
		file, err := s.open(ctx, env.Files)
		return file, headerBytes, err
	}, s.Model)
}

// Columns reads the names of the model's columns. A MineLib .upit has none.
func (s Spec) Columns(ctx context.Context, env job.Env) ([]string, error) {
	if s.isUPIT() {
		return nil, nil
	}
	file, err := s.cachedFile(ctx, env)
	if err != nil {
		return nil, err
	}
	return file.Columns, nil
}

// CachedModel is [LoadModel] through the environment's cache. It reads the job's stored model in place of
// the file, if there is one.
func CachedModel(ctx context.Context, env job.Env, spec Spec) (*Model, error) {
	return spec.cachedModel(ctx, env, func() (*Model, error) {
		if rows, err := spec.restore(ctx, env, env.Loaded.GetModel()); err != nil {
			return nil, err
		} else if rows != nil {
			return spec.modelOf(ctx, env.Files, rows, env.LoadThreads)
		}
		return LoadModel(ctx, env.Files, spec, env.LoadThreads)
	})
}

func (s Spec) cachedModel(ctx context.Context, env job.Env, load func() (*Model, error)) (*Model, error) {
	if err := memory.Reserve(ctx, env.Loaded.GetMemory()); err != nil {
		return nil, err
	}
	return job.Cached(ctx, env, func() (*Model, int64, error) {
		model, err := load()
		if err != nil {
			return nil, 0, err
		}
		return model, model.Bytes(), nil
	}, s.settings()...)
}

// Cached is [Load] through the environment's cache.
func Cached(ctx context.Context, env job.Env, spec Spec, highest float64) (*Deposit, error) {
	if err := memory.Reserve(ctx, env.Loaded.GetMemory()); err != nil {
		return nil, err
	}
	return job.Cached(ctx, env, func() (*Deposit, int64, error) {
		model, err := CachedModel(ctx, env, spec)
		if err != nil {
			return nil, 0, err
		}
		d, err := model.Value(ctx, env.Files, spec, highest, env.LoadThreads)
		if err != nil {
			return nil, 0, err
		}
		return d, d.Bytes() + int64(len(d.Precedence.Zones)), nil
	}, append(spec.settings(), wrapperspb.Double(highest))...)
}
