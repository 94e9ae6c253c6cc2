package deposit

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"io"
	"path"
	"strings"

	"pitcrew/internal/fault"
	"pitcrew/internal/format/blocks"
	"pitcrew/internal/format/table"
	"pitcrew/internal/job"
	"pitcrew/internal/sys/memory"
	pb "pitcrew/proto/pitcrew/v1"
)

// What is stored is the file's rows, placed in their cells. All that follows is quick and depends on more
// of the job, so each worker does it for itself: the topography, the fill, exclusions, tonnes and values.

const (
	// A file is cut into about usualRanges, of lengths within these limits. The shortest takes several
	// times as long to parse as its task takes to pass through the cluster.
	usualRanges                 = 32
	shortestRange, longestRange = 8 << 20, 256 << 20
	// partBuffers is what a task takes to read a file from the store, and to write its columns there.
	partBuffers = 8 << 20
)

// RunLoad does one task of loading the spec's model.
func (s Spec) RunLoad(ctx context.Context, env job.Env, task *pb.LoadTask) (*pb.LoadResult, error) {
	if env.Store == nil || s.isUPIT() {
		model, err := CachedModel(ctx, env, s)
		return loadedAs(model, nil, err)
	}
	for _, known := range task.GetStart().GetKnown() {
		if result, err := s.reuse(ctx, env, known); result != nil || err != nil {
			return result, err
		}
	}
	release, err := memory.ReserveExtra(ctx, partBuffers)
	defer release()
	if err != nil {
		return nil, err
	}
	if r := task.GetScan(); r != nil {
		return s.readRange(ctx, env, r)
	}
	file, err := s.open(ctx, env.Files)
	if err != nil {
		return nil, err
	}
	wanted, err := s.wanted(file)
	if err != nil {
		return nil, err
	}
	if task.GetStart() != nil {
		if ranges, err := s.split(ctx, env, file); len(ranges) > 1 || err != nil {
			return &pb.LoadResult{Ranges: ranges}, err
		}
	}
	var rows *blocks.Model
	if ranges := task.GetJoin().GetRanges(); len(ranges) > 0 {
		open := func(i int) io.ReadCloser { return env.Store.Open(ctx, ranges[i].GetRows()) }
		rows, err = file.Join(ctx, wanted, env.Threads(), len(ranges), open)
	} else {
		rows, err = file.Read(ctx, wanted, env.Threads())
	}
	if err != nil {
		return nil, err
	}
	stored := s.describe(env)
	stored.Memory = rows.Bytes()
	stored.Content, err = env.Store.Write(ctx, func(w io.Writer) error { return rows.Store(w, s.Model.GetFile(), wanted) })
	if err != nil {
		return nil, err
	}
	model, err := s.cachedModel(ctx, env, func() (*Model, error) { return s.modelOf(ctx, env.Files, rows, env.LoadThreads) })
	return loadedAs(model, stored, err)
}

func loadedAs(model *Model, stored *pb.StoredModel, err error) (*pb.LoadResult, error) {
	if err != nil {
		return nil, err
	}
	loaded := &pb.Loaded{Cells: int64(model.Grid.Cells()), Memory: memory.Peak(model.Bytes()), Model: stored}
	if model.Blocks != nil {
		for _, name := range model.Blocks.Columns {
			loaded.Columns = append(loaded.Columns, strings.ToValidUTF8(name, "\uFFFD"))
		}
	}
	return &pb.LoadResult{Loaded: loaded}, nil
}

// reuse finishes the loading with another job's model, or returns nil if that will not do.
func (s Spec) reuse(ctx context.Context, env job.Env, known *pb.StoredModel) (*pb.LoadResult, error) {
	stored, done, _ := s.openStored(ctx, env, known) // if it cannot be read, the file still can
	if stored == nil {
		return nil, ctx.Err()
	}
	defer done()
	wanted, err := s.wanted(stored.File)
	if err != nil || !stored.Covers(wanted) || len(known.GetSettings()) == 0 {
		return nil, err
	}
	env.Loaded = &pb.Loaded{Memory: memory.Peak(known.GetMemory())}
	model, err := s.cachedModel(ctx, env, func() (*Model, error) {
		rows, err := stored.Read(wanted)
		if err != nil {
			return nil, err
		}
		return s.modelOf(ctx, env.Files, rows, env.LoadThreads)
	})
	return loadedAs(model, known, err)
}

func (s Spec) split(ctx context.Context, env job.Env, file *blocks.File) (ranges []*pb.FileRange, err error) {
	info, _ := env.Files.Stat(s.Model.GetFile())
	found, err := file.Split(ctx, min(max(info.Size/usualRanges, shortestRange), longestRange))
	for i, r := range found {
		ranges = append(ranges, &pb.FileRange{Index: int32(i), From: r.From, To: r.To, Memory: memory.Peak(0)})
	}
	return ranges, err
}

// readRange leaves any fault in the file to the task that then reads it whole, and knows its lines.
func (s Spec) readRange(ctx context.Context, env job.Env, r *pb.FileRange) (*pb.LoadResult, error) {
	file, err := s.cachedFile(ctx, env)
	if err != nil {
		return nil, err
	}
	wanted, err := s.wanted(file)
	if err != nil {
		return nil, err
	}
	read := &pb.FileRange{Index: r.GetIndex()}
	rows, err := env.Store.Write(ctx, func(w io.Writer) (err error) {
		read.Memory, err = file.ReadRange(ctx, table.Range{From: r.GetFrom(), To: r.GetTo()}, wanted, env.Threads(), w)
		return err
	})
	if err == nil {
		read.Rows = rows
	} else if !fault.IsInput(err) {
		return nil, err
	}
	return &pb.LoadResult{Scanned: read}, nil
}

// describe says what a stored model of the spec's file is read from, and how.
func (s Spec) describe(env job.Env) *pb.StoredModel {
	name := s.Model.GetFile()
	info, _ := env.Files.Stat(name)
	described := &pb.StoredModel{Format: blocks.Format, FileVersion: info.Version}
	options, _ := s.fileOptions() // Prepare has checked them
	// JSON cannot hold a NaN among the options. Such a model has no digest, and serves only its own job.
	if settings, err := json.Marshal(options); err == nil {
		digest := sha256.Sum256(append(settings, strings.ToLower(path.Ext(stem(name)))...))
		described.Settings = digest[:]
	}
	return described
}

// openStored returns nil unless a model was read from the spec's file, in the way that the spec says.
func (s Spec) openStored(ctx context.Context, env job.Env, model *pb.StoredModel) (_ *blocks.Stored, done func(), _ error) {
	if model == nil || env.Store == nil {
		return nil, nil, nil
	}
	own := s.describe(env)
	if model.GetFormat() != own.GetFormat() || model.GetFileVersion() != own.GetFileVersion() ||
		!bytes.Equal(model.GetSettings(), own.GetSettings()) {
		return nil, nil, nil
	}
	content := env.Store.Open(ctx, model.GetContent())
	done = func() { _ = content.Close() } // it cannot fail
	stored, err := blocks.OpenStored(content, s.Model.GetFile())
	if err != nil {
		done()
		return nil, nil, err
	}
	return stored, done, nil
}

// restore reads a stored model, or returns nil if it is not one of all that the spec needs.
func (s Spec) restore(ctx context.Context, env job.Env, model *pb.StoredModel) (*blocks.Model, error) {
	stored, done, err := s.openStored(ctx, env, model)
	if stored == nil {
		return nil, err
	}
	defer done()
	wanted, err := s.wanted(stored.File)
	if err != nil || !stored.Covers(wanted) {
		return nil, err
	}
	return stored.Read(wanted)
}
