package coordinator

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"slices"

	"go.uber.org/zap"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/timestamppb"

	"pitcrew/coordinator/internal/api"
	"pitcrew/internal/bus"
	"pitcrew/internal/fault"
	"pitcrew/internal/job"
	"pitcrew/internal/logging"
	"pitcrew/internal/part"
	pb "pitcrew/proto/pitcrew/v1"
)

// idAlphabet is Crockford's, which leaves out the letters that are mistaken for digits.
var idAlphabet = base32.NewEncoding("0123456789abcdefghjkmnpqrstvwxyz")

// jobID derives a job's id from its key, so that a repeated submission finds the first.
func jobID(key string) string {
	sum := sha256.Sum256([]byte(cmp.Or(key, rand.Text())))
	return idAlphabet.EncodeToString(sum[:])[:12]
}

// Submit implements [api.Jobs].
func (l *leader) Submit(ctx context.Context, request *pb.SubmitJobRequest) (*pb.JobStatus, error) {
	record := &pb.JobRecord{Job: cmp.Or(request.GetJob(), &pb.Job{}), Files: request.GetFiles()}
	var kind job.Kind
	err := fault.Contain(func() (err error) {
		kind, err = l.Kinds.Prepare(record.GetJob(), l.filesOf(record))
		return err
	})
	if err != nil {
		return nil, err
	}
	id := jobID(request.GetKey())
	record.Status = &pb.JobStatus{
		Id: id, Name: record.GetJob().GetName(), Kind: kind.Name, Priority: record.GetJob().GetPriority(),
		State: pb.JobState_JOB_STATE_QUEUED, Submitted: timestamppb.Now(),
	}

	l.admission.Lock()
	defer l.admission.Unlock()
	if status := l.view.Job(id); status != nil {
		return status, l.checkRepeat(ctx, record)
	}
	if err := l.checkUploads(ctx, record); err != nil {
		return nil, err
	}
	// A write given up with the request might land all the same, as a job that nobody runs.
	if err := l.ledger.Save(l.term, record, nil); err != nil {
		l.resign(err)
		return nil, err
	}
	l.Log.Info("job accepted", logging.Job(id), zap.String("kind", kind.Name))
	l.takeUp(record)
	return l.view.Job(id), nil
}

func (l *leader) checkRepeat(ctx context.Context, record *pb.JobRecord) error {
	first, err := l.ledger.Record(ctx, record.GetStatus().GetId())
	if err != nil {
		return err
	}
	sameFiles := slices.EqualFunc(first.GetFiles(), record.GetFiles(), func(a, b *pb.File) bool { return proto.Equal(a, b) })
	if !sameFiles || !proto.Equal(first.GetJob(), record.GetJob()) {
		return fmt.Errorf("%w: job %s has it; use another key, or delete that job", api.ErrKeyTaken, first.GetStatus().GetId())
	}
	return nil
}

// checkUploads makes sure that the cluster holds every file that the job names.
func (l *leader) checkUploads(ctx context.Context, record *pb.JobRecord) error {
	if size := proto.Size(record); size > bus.MaxRecordSize {
		return fault.Inputf("the job and its list of files take %d bytes; the limit is %d", size, bus.MaxRecordSize)
	}
	for _, name := range job.FileNames(record.GetJob()) {
		if _, ok := l.filesOf(record).Stat(name); !ok {
			return fault.Inputf("the job names %s, which is not among its files; upload it and list it under that name", name)
		}
	}
	for _, file := range record.GetFiles() {
		digests, err := part.ParseDigests(file.GetParts())
		if err != nil {
			return err
		}
		missing, err := l.Bus.MissingParts(ctx, digests)
		if err != nil {
			return err
		}
		if len(missing) > 0 {
			return fmt.Errorf("%w: %d of the %d parts of %s; upload it again", api.ErrPartsMissing, len(missing), len(digests), file.GetName())
		}
	}
	return nil
}

func (l *leader) filesOf(record *pb.JobRecord) job.Files {
	if l.Files != nil {
		return l.Files
	}
	return part.Files{Uploaded: record.GetFiles(), Fetch: l.Bus.Part}
}

// takeUp shows a stored job, and runs it unless it has ended.
func (l *leader) takeUp(record *pb.JobRecord) {
	if job.Ended(record.GetStatus()) {
		l.view.PutJob(record.GetStatus())
		return
	}
	id := record.GetStatus().GetId()
	r := newRun(l, record)
	l.board.Open(proto.CloneOf(record))
	l.mu.Lock()
	l.runs[id] = r
	l.mu.Unlock()
	l.view.PutJob(record.GetStatus())

	l.group.Go(func() {
		if err := r.toEnd(l.term); err != nil {
			l.resign(err)
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		delete(l.runs, id)
		close(r.over)
	})
}

func (l *leader) running(id string) *run {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.runs[id]
}

// Cancel implements [api.Jobs].
func (l *leader) Cancel(ctx context.Context, id string) error {
	if r := l.running(id); r != nil {
		r.cancel()
		if err := r.await(ctx); err != nil {
			return err
		}
	}
	return context.Cause(l.term)
}

// Delete implements [api.Jobs].
func (l *leader) Delete(ctx context.Context, id string) error {
	l.admission.Lock()
	defer l.admission.Unlock()
	// A job that has just ended may still be clearing up, and its id could be used again.
	if r := l.running(id); r != nil {
		if !job.Ended(l.view.Job(id)) {
			return fmt.Errorf("job %s: %w", id, api.ErrNotEnded)
		}
		if err := r.await(ctx); err != nil {
			return err
		}
	}
	if err := l.ledger.Delete(l.term, id); err != nil {
		l.resign(err)
		return err
	}
	l.view.DeleteJob(id)
	l.Log.Info("job deleted", logging.Job(id))
	return nil
}

// Result implements [api.Jobs].
func (l *leader) Result(ctx context.Context, id string) (*pb.Result, error) {
	record, err := l.ledger.Record(ctx, id)
	if errors.Is(err, bus.ErrNotFound) {
		return nil, fmt.Errorf("%w: %s", api.ErrNoJob, id)
	} else if err != nil {
		return nil, err
	}
	work, err := l.ledger.Work(ctx, record)
	if err != nil {
		return nil, err
	}
	return &pb.Result{Status: record.GetStatus(), Job: record.GetJob(), Files: record.GetFiles(), State: work.GetState()}, nil
}
