package launch

import (
	"context"
	"sync"

	"go.uber.org/zap"
	"google.golang.org/protobuf/proto"

	"pitcrew/internal/cli/local"
	"pitcrew/internal/fault"
	"pitcrew/internal/job"
	"pitcrew/internal/sys/machine"
	"pitcrew/internal/wire"
	pb "pitcrew/proto/pitcrew/v1"
)

// localCluster is a cluster with one worker, which starts while its job is being checked.
type localCluster struct {
	starting sync.WaitGroup
	*local.Cluster
	err error
}

func (l Launcher) startCluster(ctx context.Context, env job.Env) *localCluster {
	c := &localCluster{}
	c.starting.Go(func() {
		c.Cluster, c.err = local.Start(ctx, local.Config{
			Kinds: l.Kinds, Files: env.Files, Cache: env.Cache, Memory: machine.UsableMemory(), Log: zap.NewNop(),
		})
		if c.err == nil {
			c.err = c.AddWorker(l.Threads)
		}
	})
	return c
}

// close may be called more than once.
func (c *localCluster) close() {
	c.starting.Wait()
	if c.Cluster != nil {
		c.Close()
		c.Cluster = nil
	}
}

// runHere runs a job, and closes the cluster.
func (l Launcher) runHere(ctx context.Context, cluster *localCluster, spec *pb.Job, env job.Env) (*pb.Result, error) {
	defer l.readAhead(ctx, spec, env)()
	defer cluster.close()
	cluster.starting.Wait()
	if cluster.err != nil {
		return nil, cluster.err
	}
	status, err := cluster.Client.SubmitUploaded(ctx, spec, nil, "")
	if err != nil {
		return nil, err
	}
	return l.await(ctx, cluster.Client, status)
}

// readAhead reads a small job's files into the cache while its cluster starts, which leaves a core idle. The job's
// own task reports any fault in them. The function that it returns stops the reading.
func (l Launcher) readAhead(ctx context.Context, spec *pb.Job, env job.Env) (stop func()) {
	const smallBytes = 32 << 20
	var size int64
	for _, name := range wire.FileNames(spec) {
		info, _ := env.Files.Stat(name)
		size += info.Size
	}
	ctx, cancel := context.WithCancel(ctx)
	var reading sync.WaitGroup
	if kind, kindSpec, err := l.Kinds.Find(spec); err == nil && kind.Load != nil && size <= smallBytes {
		kindSpec := proto.Clone(kindSpec)
		reading.Go(func() {
			_ = fault.Contain(func() error {
				_, err := kind.Load(ctx, env, kindSpec, &pb.LoadTask{})
				return err
			})
		})
	}
	return func() {
		cancel()
		reading.Wait()
	}
}
