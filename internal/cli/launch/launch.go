// Package launch is the user's side of a job: it submits the job to a cluster, local or remote, shows
// its progress, and presents its answer.
package launch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"

	"pitcrew/internal/fault"
	"pitcrew/internal/job"
	"pitcrew/internal/sys/fileset"
	"pitcrew/internal/wire"
	"pitcrew/pkg/client"
	pb "pitcrew/proto/pitcrew/v1"
)

// Launcher runs jobs for one command.
type Launcher struct {
	Kinds job.Catalog
	// Remote is the cluster to use. If it is nil, one is started inside this process.
	Remote *client.Client
	// Threads is the local cluster's size, and how many threads read and write files.
	Threads int
	Output  Output
	// Stdout takes results; Stderr takes progress and warnings.
	Stdout, Stderr io.Writer
}

// ErrInterrupted is the cause to cancel a context with when the user asks for the job to stop. The
// job is then cancelled, and its best answer presented; under any other cause a remote job runs on.
var ErrInterrupted = errors.New("interrupted")

// Env is the environment for reading files on this machine.
func (l Launcher) Env() job.Env {
	return job.Env{Files: fileset.Disk{}, Cache: job.NewCache(math.MaxInt64), Threads: func() int { return l.Threads }, LoadThreads: l.Threads}
}

// prepare checks a job, and that its files are there, before any cluster hears of it.
func (l Launcher) prepare(ctx context.Context, spec *pb.Job) (job.Kind, error) {
	for _, name := range wire.FileNames(spec) {
		file, err := fileset.Disk{}.Open(ctx, name)
		if err != nil {
			return job.Kind{}, err
		}
		_ = file.Close() // nothing was read or written
	}
	return l.Kinds.Prepare(spec, fileset.Disk{})
}

// Run runs a job to its end and presents the answer. The key makes a remote submission repeatable.
func (l Launcher) Run(ctx context.Context, spec *pb.Job, key string) error {
	env := l.Env()
	var here *localCluster
	if l.Remote == nil {
		here = l.startCluster(ctx, env)
		defer here.close()
	}
	kind, err := l.prepare(ctx, spec)
	if err != nil {
		return err
	}
	folder, err := l.Output.open(kind, spec)
	if err != nil {
		return err
	}
	defer folder.removeIfUnused()

	before := versions(spec)
	var result *pb.Result
	if l.Remote == nil {
		result, err = l.runHere(ctx, here, spec, env)
	} else {
		result, err = l.runThere(ctx, spec, key)
	}
	if err != nil {
		return err
	}
	if versions(spec) != before {
		if l.Remote == nil {
			return fault.Inputf("an input file changed while the job ran; run it again")
		}
		env.Files = uploads{l.Remote, result.GetFiles()}
	}
	if errors.Is(context.Cause(ctx), ErrInterrupted) {
		ctx = context.WithoutCancel(ctx)
	}
	if err := l.present(ctx, env, result, folder); err != nil {
		return err
	}
	return endError(result.GetStatus())
}

// versions changes when any of a job's files on this machine does.
func versions(spec *pb.Job) (all string) {
	for _, name := range wire.FileNames(spec) {
		info, _ := fileset.Disk{}.Stat(name)
		all += info.Version + "\n"
	}
	return all
}

func (l Launcher) runThere(ctx context.Context, spec *pb.Job, key string) (*pb.Result, error) {
	status, err := l.Remote.Submit(ctx, spec, key)
	if err != nil {
		return nil, err
	}
	return l.awaitRemote(ctx, status)
}

func (l Launcher) awaitRemote(ctx context.Context, status *pb.JobStatus) (*pb.Result, error) {
	fmt.Fprintf(l.Stderr, "Submitted job %s.\n", status.GetId())
	result, err := l.await(ctx, l.Remote, status)
	if err != nil && ctx.Err() != nil && !errors.Is(context.Cause(ctx), ErrInterrupted) {
		fmt.Fprintf(l.Stderr, "The job goes on. To wait for it again: pitcrew jobs watch %s\n", status.GetId())
	}
	return result, err
}

func (l Launcher) await(ctx context.Context, cluster *client.Client, status *pb.JobStatus) (*pb.Result, error) {
	id := status.GetId()
	_, err := l.follow(ctx, cluster, id)
	if errors.Is(context.Cause(ctx), ErrInterrupted) {
		fmt.Fprintln(l.Stderr, "Cancelling the job. Interrupt again to leave at once.")
		ctx = context.WithoutCancel(ctx)
		_, err = cluster.Cancel(ctx, id)
	}
	if err != nil {
		return nil, err
	}
	return cluster.Result(ctx, id)
}

// Detach submits a job to the remote cluster and leaves it running. It reads the job's files first,
// so that a mistake in them shows now and not in the morning.
func (l Launcher) Detach(ctx context.Context, spec *pb.Job, key string) (*pb.JobStatus, error) {
	if l.Remote == nil {
		return nil, fault.Inputf("--detach needs --server: a job run here ends with the command")
	}
	kind, err := l.prepare(ctx, spec)
	if err != nil {
		return nil, err
	}
	_, kindSpec, err := l.Kinds.Find(spec)
	if err != nil {
		return nil, err
	}
	if err := kind.Verify(ctx, l.Env(), kindSpec); err != nil {
		return nil, err
	}
	return l.Remote.Submit(ctx, spec, key)
}

// Watch shows a remote job's progress until it ends, and returns its final status. The error says
// if it did not succeed.
func (l Launcher) Watch(ctx context.Context, id string) (*pb.JobStatus, error) {
	status, err := l.follow(ctx, l.Remote, id)
	if err != nil {
		return nil, err
	}
	return status, endError(status)
}

// Results presents the answer of a remote job that has ended.
func (l Launcher) Results(ctx context.Context, id string) error {
	result, err := l.Remote.Result(ctx, id)
	if err != nil {
		return err
	}
	kind, _, err := l.Kinds.Find(result.GetJob())
	if err != nil {
		return fmt.Errorf("job %s is a %s job, which this pitcrew does not know; upgrade it", id, result.GetStatus().GetKind())
	}
	folder, err := l.Output.open(kind, result.GetJob())
	if err != nil {
		return err
	}
	defer folder.removeIfUnused()
	env := l.Env()
	env.Files = uploads{l.Remote, result.GetFiles()}
	return l.present(ctx, env, result, folder)
}

func endError(status *pb.JobStatus) error {
	switch status.GetState() {
	case pb.JobState_JOB_STATE_FAILED:
		return wire.ErrorOf(status.GetFailure())
	case pb.JobState_JOB_STATE_CANCELLED:
		return errors.New("the job was cancelled")
	}
	return nil
}
